<?xml version="1.0" encoding="UTF-8"?>
<!-- One bell of room-tempo.xml, struck $beats times a beat at $tempo, on the MIDI note $note. -->
<Chain gain="0.14">
  <var name="hz" value="$note" convert="MIDI->frequency"/>
  <OscillatorNode frequency="$hz"/>
  <OscillatorNode frequency="$hz * 2.01" gain="0.3"/>
  <OscillatorNode frequency="$hz * 3.98" gain="0.1"/>
  <GainNode>
    <gain value="0">
      <!-- A slow sawtooth is the clock. The curve turns each ramp into a strike and a decay. -->
      <Chain>
        <OscillatorNode type="sawtooth" frequency="$beats * $tempo / 60" transitionTime="2 s"/>
        <WaveShaperNode curve="Math.min(1, Math.exp(-2.5 * (x + 0.84)))"/>
        <BiquadFilterNode type="lowpass" frequency="120" Q="-6"/>
      </Chain>
    </gain>
  </GainNode>
</Chain>
