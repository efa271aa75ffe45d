<?xml version="1.0" encoding="UTF-8"?>
<!-- CoFlo on a pedal. Heel down, the damping stops the feedback; pressed, it lets go,
     and the room sings. coflo-pedal.ini connects $pedal, 0 to 1, to a MIDI controller, and
     coflo-pedal.csv plays the pedal in a rehearsal. -->
<Audio xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:noNamespaceSchemaLocation="patch.xsd">
  <var name="damping" value="$pedal" mapin="0, 0.1, 1" mapout="4, 1.25, 0.95"/>

  <Chain>
    <MediaStreamAudioSourceNode/>

    <!-- The pedal also sweeps a resonance, as a wah does, which picks the room's next tone. -->
    <BiquadFilterNode type="peaking" Q="1.2" gain="9" transitionTime="0.1">
      <frequency value="$pedal" mapin="0, 1" mapout="220, 1320" curve="exp"/>
    </BiquadFilterNode>

    <CoFlo id="coflo" character="pulse" alpha="$damping" reverb="0.3" reverb_time="3"/>
  </Chain>
</Audio>
