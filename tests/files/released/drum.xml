<?xml version="1.0" encoding="UTF-8"?>
<!-- Squidback heard through a drum: only the modes of a tuned skin can feed back, so the node
     wanders among the notes of one chord. The variable "root" tunes the skin, in Hz. -->
<Audio>
  <var name="root" value="220"/>
  <Chain>
    <MediaStreamAudioSourceNode/>
    <Mixer gain="2">
      <BiquadFilterNode type="bandpass" Q="30" frequency="$root"/>
      <BiquadFilterNode type="bandpass" Q="30" frequency="$root * 1.5"/>
      <BiquadFilterNode type="bandpass" Q="30" frequency="$root * 1.99"/>
      <BiquadFilterNode type="bandpass" Q="30" frequency="$root * 2.44"/>
      <BiquadFilterNode type="bandpass" Q="30" frequency="$root * 2.89"/>
      <BiquadFilterNode type="bandpass" Q="30" frequency="$root * 3.98"/>
    </Mixer>
    <Squidback stamina="10" rest_depth="8"/>
  </Chain>
</Audio>
