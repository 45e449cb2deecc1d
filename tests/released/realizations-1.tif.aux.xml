<PAMDataset>
  <PAMRasterBand band="1">
    <Description>moisture #1</Description>
    <Histograms>
      <HistItem>
        <HistMin>4.878676074923891</HistMin>
        <HistMax>14.0286544380766</HistMax>
        <BucketCount>66</BucketCount>
        <IncludeOutOfRange>0</IncludeOutOfRange>
        <Approximate>0</Approximate>
        <HistCounts>2|3|4|3|4|4|2|2|0|1|2|0|0|0|0|0|1|0|0|0|1|0|5|1|0|1|2|1|0|1|0|1|0|0|0|1|0|0|0|0|1|0|0|0|0|0|0|2|2|0|1|3|2|1|1|2|1|1|0|2|1|2|1|0|0|1</HistCounts>
      </HistItem>
    </Histograms>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">13.960371017456</MDI>
      <MDI key="STATISTICS_MEAN">8.674417885867</MDI>
      <MDI key="STATISTICS_MINIMUM">4.9469594955444</MDI>
      <MDI key="STATISTICS_STDDEV">3.0981073881531</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="2">
    <Description>ash #1</Description>
    <Histograms>
      <HistItem>
        <HistMin>6.816559433937073</HistMin>
        <HistMax>17.99760806560516</HistMax>
        <BucketCount>66</BucketCount>
        <IncludeOutOfRange>0</IncludeOutOfRange>
        <Approximate>0</Approximate>
        <HistCounts>3|2|0|2|3|1|0|2|1|1|1|0|3|5|3|2|2|3|2|1|5|1|5|2|0|3|2|2|1|1|1|1|2|0|0|0|0|0|0|0|0|0|0|0|0|1|0|0|0|0|0|0|0|0|0|0|1|0|0|0|0|0|0|0|0|1</HistCounts>
      </HistItem>
    </Histograms>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">17.914167404175</MDI>
      <MDI key="STATISTICS_MEAN">9.9320541295138</MDI>
      <MDI key="STATISTICS_MINIMUM">6.9000000953674</MDI>
      <MDI key="STATISTICS_STDDEV">2.0294484468931</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="3">
    <Description>fixed_carbon #1</Description>
    <Histograms>
      <HistItem>
        <HistMin>33.42194623658151</HistMin>
        <HistMax>43.88115053465872</HistMax>
        <BucketCount>66</BucketCount>
        <IncludeOutOfRange>0</IncludeOutOfRange>
        <Approximate>0</Approximate>
        <HistCounts>1|0|0|0|1|0|0|0|0|1|0|2|0|1|1|0|1|0|0|0|2|0|0|0|2|1|0|2|3|0|0|1|1|1|1|0|3|1|1|0|2|1|2|1|2|6|4|1|1|1|2|2|2|2|2|0|0|3|3|0|1|0|0|0|0|1</HistCounts>
      </HistItem>
    </Histograms>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">43.80309677124</MDI>
      <MDI key="STATISTICS_MEAN">39.661608609286</MDI>
      <MDI key="STATISTICS_MINIMUM">33.5</MDI>
      <MDI key="STATISTICS_STDDEV">2.3708114293549</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="4">
    <Description>volatile #1</Description>
  </PAMRasterBand>
  <PAMRasterBand band="5">
    <Description>moisture #2</Description>
  </PAMRasterBand>
  <PAMRasterBand band="6">
    <Description>ash #2</Description>
  </PAMRasterBand>
  <PAMRasterBand band="7">
    <Description>fixed_carbon #2</Description>
  </PAMRasterBand>
  <PAMRasterBand band="8">
    <Description>volatile #2</Description>
  </PAMRasterBand>
</PAMDataset>
