<!DOCTYPE qgis>
<qgis version="3.22.0"><pipe><rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" classificationMin="20.32216054509718" classificationMax="26.827780198825376"><rastershader><colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="20.32216054509718" maximumValue="26.827780198825376"><item value="20.32216054509718" color="#f7f9f8" alpha="255" label="20.3 cm/s"></item>
<item value="21.94856545852923" color="#d3e2df" alpha="255" label="21.9 cm/s"></item>
<item value="23.574970371961278" color="#a3c4c0" alpha="255" label="23.6 cm/s"></item>
<item value="25.201375285393325" color="#6c9d9c" alpha="255" label="25.2 cm/s"></item>
<item value="26.827780198825376" color="#3c6f75" alpha="255" label="26.8 cm/s"></item>
<rampLegendSettings suffix=" cm/s" minimumLabel="20.3" maximumLabel="26.8" useContinuousLegend="0" orientation="2"></rampLegendSettings>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
</qgis>
