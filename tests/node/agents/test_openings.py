"""The agents whose first tone would be slow to grow without an opening of their own."""
import pytest

from support.listening import frames, sound
from support.project import ROOMS, shared, tool
from support.takes import Take


@pytest.mark.long
@pytest.mark.parametrize("agent", ["room-adaptive", "ecosystemics"])
@pytest.mark.parametrize("place", [*ROOMS, "gallery"])
def test_the_first_tone_comes_within_four_seconds(tmp_path, agent, place):
    room = ("--nodes", 1) if place == "gallery" else ("--ir", shared(f"rooms/{place}.wav"))
    take = Take(tmp_path, "--agent", agent, *room, "--seconds", 4, "--threads", 1)
    after_the_call = frames(sound(take, 2.5), take.rate // 2)
    assert any(tool("tones").frame_tone(frame) is not None for frame in after_the_call)
