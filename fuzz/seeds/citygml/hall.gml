<CityModel><Envelope srsName="EPSG:25832"/>
<cityObjectMember><Building id="hall"><stringAttribute name="use"><value>倉庫</value></stringAttribute><lod2MultiSurface>
<Polygon id="p"><LinearRing id="r"><posList>500000 4982950 300 500010 4982950 300 500005 4982955 309 500000 4982950 300</posList></LinearRing></Polygon>
<Polygon id="q"><LinearRing><posList>500000 4982950 300 500020 4982950 300 500000 4982970 301</posList></LinearRing>
<LinearRing><pos>500001 4982951 300</pos><pos>500003 4982951 300</pos><pos>500001 4982953 300</pos></LinearRing></Polygon>
</lod2MultiSurface></Building></cityObjectMember>
<cityObjectMember><Building><lod0FootPrint><Polygon><LinearRing><posList srsDimension="2">500030 4982950 500040 4982950 500040 4982960</posList></LinearRing></Polygon></lod0FootPrint></Building></cityObjectMember>
<ParameterizedTexture><imageURI>paint.png</imageURI><TexCoordList><textureCoordinates ring="#r">0 0 1 0 0.5 1 0 0</textureCoordinates></TexCoordList></ParameterizedTexture>
<X3DMaterial><diffuseColor>1 0.5 0</diffuseColor><target>#q</target></X3DMaterial>
</CityModel>
