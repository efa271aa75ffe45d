#include "node/dsp/follower.h"

void follower_init(Follower *follower, FollowerConfig config, double rate_hz)
{
    *follower = (Follower){0};
    lag_tune(&follower->envelope, config.envelope_s, rate_hz);
    comb_init(&follower->pile, 0.01, config.feedback, rate_hz);
    one_pole_chain_tune(&follower->smoothing, ONE_POLE_MAX_ORDER, config.cutoff_hz, rate_hz);
}

void follower_release(Follower *follower)
{
    comb_release(&follower->pile);
}

void follower_clear(Follower *follower)
{
    follower->envelope.value = 0;
    comb_clear(&follower->pile);
    one_pole_chain_clear(&follower->smoothing);
}

void microphone_band_start(MicrophoneBand *band, double rate_hz)
{
    *band = (MicrophoneBand){0};
    one_pole_tune(&band->high_pass, 50, rate_hz);
    one_pole_tune(&band->low_pass, 6000, rate_hz);
}
