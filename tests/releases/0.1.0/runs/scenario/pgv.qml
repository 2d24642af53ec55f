<!DOCTYPE qgis>
<qgis version="3.22.0"><pipe><rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" classificationMin="7.826628934909999" classificationMax="10.429006137771228"><rastershader><colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="7.826628934909999" maximumValue="10.429006137771228"><item value="7.826628934909999" color="#f7f9f8" alpha="255" label="7.83 cm/s"></item>
<item value="8.477223235625306" color="#d3e2df" alpha="255" label="8.48 cm/s"></item>
<item value="9.127817536340613" color="#a3c4c0" alpha="255" label="9.13 cm/s"></item>
<item value="9.778411837055922" color="#6c9d9c" alpha="255" label="9.78 cm/s"></item>
<item value="10.429006137771228" color="#3c6f75" alpha="255" label="10.4 cm/s"></item>
<rampLegendSettings suffix=" cm/s" minimumLabel="7.83" maximumLabel="10.4" useContinuousLegend="0" orientation="2"></rampLegendSettings>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
</qgis>
