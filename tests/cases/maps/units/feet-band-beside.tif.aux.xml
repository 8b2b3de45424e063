<PAMDataset>
  <PAMRasterBand band="1">
    <UnitType>foot</UnitType>
  </PAMRasterBand>
</PAMDataset>
