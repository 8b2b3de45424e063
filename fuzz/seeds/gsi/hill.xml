<?xml version="1.0" encoding="UTF-8"?>
<Dataset xmlns:gml="g"><DEM gml:id="a">
<gml:lowerCorner>35.0 139.0</gml:lowerCorner><gml:upperCorner>35.001 139.001</gml:upperCorner><gml:high>2 2</gml:high>
<gml:tupleList>
地表面,12.5
地表面,13.5
海水面,-9999.
データなし,-9999.
地表面,14
</gml:tupleList><gml:startPoint>1 0</gml:startPoint></DEM></Dataset>
