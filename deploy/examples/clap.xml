<?xml version="1.0" encoding="UTF-8"?>
<!-- Clap, and the node answers with three rising chimes over its feedback. Each node picks its own
     notes, and each answer starts higher in the scale, until the room has been quiet for a while. -->
<Audio xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:noNamespaceSchemaLocation="patch.xsd">
  <!-- Only the first onset in two seconds counts, so chimes and echoes start no more answers. -->
  <var name="clap" value="$onset &amp;&amp; $onset.count(2) == 1"/>
  <var name="claps" value="$claps + 1" trig="$clap" reset="$clap.count(20) == 0"/>
  <var name="root" value="$claps + 2 * Math.random()" trig="$clap"
       mapin="1, 10" mapout="62, 81" steps="0, 3, 5, 7, 10, 12" convert="MIDI->frequency"/>

  <Chain gain="0.4">
    <MediaStreamAudioSourceNode/>
    <Squidback/>
  </Chain>

  <Mixer start="$clap" gain="0.16">
    <Envelope name="first" delay="0.3" times="0.003, 0.02, 0.7" values="1, 1, 0"/>
    <Envelope name="second" delay="0.5" times="0.003, 0.02, 0.7" values="1, 1, 0"/>
    <Envelope name="third" delay="0.7" times="0.003, 0.02, 1.1" values="1, 1, 0"/>
    <OscillatorNode frequency="$root" gain="€first"/>
    <OscillatorNode frequency="$root * 3 / 2" gain="€second"/>
    <OscillatorNode frequency="$root * 2" gain="€third"/>
  </Mixer>
</Audio>
