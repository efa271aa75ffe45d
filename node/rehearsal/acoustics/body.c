#include "node/rehearsal/acoustics/body.h"

#define ABOVE_MOUTH_M 0.15
#define BELOW_MOUTH_M 1.6
#define RADIUS_M 0.25
#define PENUMBRA_M 0.35 /* the width of the shadow's edge */
#define DEPTH 0.85      /* 16 dB at the highest pitches */
#define ECHO_M 0.15     /* the gain of its echo, 1 m from both ends */
#define FAINTEST_ECHO 0.003

/* 1 well inside an edge, a half on it, 0 well outside. */
static double covered(double inside_m)
{
    return smooth_step(0.5 + inside_m / PENUMBRA_M);
}

double body_passes(Point mouth, Point from, Point to)
{
    Point line = point_minus(to, from), body = point_minus(mouth, from);
    double square = line.x * line.x + line.y * line.y;
    double ahead = line.x * body.x + line.y * body.y, aside = line.x * body.y - line.y * body.x;
    const double reach = RADIUS_M + PENUMBRA_M / 2;
    if (ahead <= 0 || ahead >= square || aside * aside >= reach * reach * square) {
        return 1;
    }
    double length = sqrt(square), height = from.z + line.z * ahead / square - mouth.z;
    double between = smooth_step(fmin(ahead, square - ahead) / length / (RADIUS_M / 2));
    return 1 - DEPTH * between * covered(RADIUS_M - fabs(aside) / length) *
                   covered(ABOVE_MOUTH_M - height) * covered(BELOW_MOUTH_M + RADIUS_M + height);
}

/* It is strongest straight back, and nothing straight on, where the shadow is. */
Echo body_echo(Point mouth, Point from, Point to)
{
    Point at = {mouth.x, mouth.y, clamp((from.z + to.z) / 2, mouth.z - BELOW_MOUTH_M, mouth.z)};
    Point in = point_minus(from, at), out = point_minus(to, at);
    double near = point_length(in), far = point_length(out);
    double spread = fmax(near, 2 * RADIUS_M) * fmax(far, 2 * RADIUS_M);
    double backward = sqrt(fmax(near * far + point_dot(in, out), 0) / (2 * spread));
    return (Echo){near + far, fmax(ECHO_M * backward / spread - FAINTEST_ECHO, 0)};
}
