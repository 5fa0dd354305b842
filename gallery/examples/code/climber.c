/* Perturb and observe, as it would run on a microcontroller. */

struct inputs { double v, i; };
struct memory { double v_ref, last_power, direction; };
struct settings { double initial, step; };

void step(const struct inputs *in, double *v_ref, struct memory *memory, const struct settings *settings)
{
    double power = in->v * in->i;

    if (memory->direction == 0) {
        memory->v_ref = settings->initial;
        memory->direction = 1;
    } else {
        if (power < memory->last_power)
            memory->direction = -memory->direction;
        memory->v_ref += memory->direction * settings->step;
    }
    memory->last_power = power;
    *v_ref = memory->v_ref;
}
