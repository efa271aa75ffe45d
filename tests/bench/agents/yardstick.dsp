// The unit of the benchmark: 30 peaking filters in series, with run-time parameters.
import("stdfaust.lib");

band(i) = fi.peak_eq_cq(hslider("gain %i", -3, -60, 0, 0.01),
                        hslider("frequency %i", 100 + 250 * i, 20, 20000, 1),
                        hslider("q %i", 4, 0.1, 100, 0.01));

process = seq(i, 30, band(i));
