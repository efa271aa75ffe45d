<?xml version="1.0" encoding="UTF-8"?>
<!-- Squidback that makes way for a guide. It hushes while someone speaks, waits through the pauses,
     and comes back slowly after the last word. -->
<Audio xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:noNamespaceSchemaLocation="patch.xsd">
  <!-- A syllable makes the level of other sound jump. So does a door, or a node's call, but speech
       goes on for longer than those. -->
  <var name="softest" value="-43"/>
  <var name="syllable" value="$otherLevel.derivative > 10 &amp;&amp; $otherLevel > $softest"/>
  <var name="speaking" value="$syllable &amp;&amp; $syllable.count(3) > $syllable.count(1.7)
                              &amp;&amp; $syllable.count(3) >= 3"/>

  <Envelope name="hush" trig="$speaking.max(4)" ADSR="0.2, 0.2, 100, 6"/>

  <Chain>
    <MediaStreamAudioSourceNode/>
    <Squidback/>
    <GainNode>
      <gain value="€hush" mapin="0, 1" mapout="0, -40" convert="dB->gain"/>
    </GainNode>
  </Chain>
</Audio>
