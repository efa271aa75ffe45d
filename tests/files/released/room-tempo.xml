<?xml version="1.0" encoding="UTF-8"?>
<!-- The room sets the tempo. Four bells and a shaker play in cross-rhythm, quickly in a dry room
     and slowly in a live one, as a musician would. The node learns the room from their own echoes. -->
<Audio xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:noNamespaceSchemaLocation="patch.xsd">
  <var name="room" value="$reverb"/>
  <var name="tempo" value="$room" mapin="0, 1" mapout="144, 42" curve="exp"/>

  <!-- The harmony moves every twelve seconds, and comes round after a minute. -->
  <var name="root" value="$time % 60" mapin="0, 12, 24, 36, 48, 60" mapout="57, 53, 60, 55, 50, 57"
       curve="step"/>

  <Mixer>
    <var name="beats" value="1 / 4"/> <var name="note" value="$root"/>
    <include href="room-tempo-bell.xml"/>
  </Mixer>
  <Mixer gain="0.8">
    <var name="beats" value="2 / 3"/> <var name="note" value="$root + 7"/>
    <include href="room-tempo-bell.xml"/>
  </Mixer>
  <Mixer gain="0.6">
    <var name="beats" value="2 / 5"/> <var name="note" value="$root + 14"/>
    <include href="room-tempo-bell.xml"/>
  </Mixer>
  <Mixer gain="0.5">
    <var name="beats" value="1"/>
    <var name="note" value="Math.sin($time / 2)" mapin="-1, 1" mapout="69, 86"
         steps="0, 3, 5, 7, 10, 12"/>
    <include href="room-tempo-bell.xml"/>
  </Mixer>

  <!-- The shaker covers the whole band, which is what the room is learnt from. -->
  <Chain gain="0.25">
    <Noise/>
    <BiquadFilterNode type="bandpass" frequency="1200" Q="0.4"/>
    <GainNode>
      <gain value="0">
        <Chain>
          <OscillatorNode type="sawtooth" frequency="$tempo / 60" transitionTime="2 s"/>
          <WaveShaperNode curve="Math.min(1, Math.exp(-14 * (x + 0.84)))"/>
        </Chain>
      </gain>
    </GainNode>
  </Chain>
</Audio>
