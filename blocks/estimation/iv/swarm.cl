// The particle swarm of swarm.py, which defines the layout of the buffers and the upper-case constants.
// A work item flies LANES particles at once: eight fill a CPU's vector unit, and a GPU takes one.
#pragma OPENCL EXTENSION cl_khr_fp64 : enable

#if LANES == 8
typedef double8 reals;
typedef uint8 words;
#define PLACES ((uint8)(0, 1, 2, 3, 4, 5, 6, 7))
#define to_reals(word) convert_double8(as_int8(word))
#define to_bits as_long8
#define from_bits as_double8
#else
typedef double reals;
typedef uint words;
#define PLACES 0u
#define to_reals convert_double
#define to_bits as_long
#define from_bits as_double
#endif

#define ITEMS_PER_FLOCK (FLOCK / LANES)
#define AT(flock, kind, axis) (((flock) * 3 + (kind)) * DIMENSIONS + (axis))
#define INLINE static inline __attribute__((always_inline))

// Unlike fmin and fmax, these need not look for NaN, so each is one instruction.
INLINE reals within(reals x, double low, double high) {
    x = x > low ? x : (reals)low;
    return x < high ? x : (reals)high;
}

INLINE words scramble(words word) {
    word = (word ^ (word >> 16)) * 0x7FEB352Du;
    word = (word ^ (word >> 15)) * 0x846CA68Bu;
    return word ^ (word >> 16);
}

INLINE reals quick_exp(reals x) {
    const double c[] = {EXP2_COEFFICIENTS};
    reals power = within(x, -LARGEST_EXPONENT, LARGEST_EXPONENT) * M_LOG2E;
    reals rounded = power + 0x1.8p52;
    reals r = power - (rounded - 0x1.8p52), square = r * r;
    reals low = c[0] + c[1] * r + (c[2] + c[3] * r) * square;
    reals high = c[4] + c[5] * r + (c[6] + c[7] * r + c[8] * square) * square;
    return (low + high * (square * square)) * from_bits((to_bits(rounded) + 1023) << 52);
}

INLINE reals correction(const reals *terms, double v, reals i) {
    reals u = v + terms[R_S] * i;
    reals forward = terms[I_0] * quick_exp(u * terms[PER_VOLT]);
    reals residual = terms[I_PH] + terms[I_0] - forward - terms[G_SH] * u - i;
    reals conductance = terms[G_SH] + forward * terms[PER_VOLT];
#if TERMS > I_02
    forward = terms[I_02] * quick_exp(u * terms[PER_VOLT_2]);
    residual += terms[I_02] - forward;
    conductance += forward * terms[PER_VOLT_2];
#endif
    return SOLVED ? residual / (1.0 + terms[R_S] * conductance) : residual;
}

INLINE reals sum_of_squares(const reals *x, __global const double *corner, __global const double *span,
                            __global const double *v, __global const double *i, int points) {
    reals terms[TERMS], squares = 0.0;
    for (int term = 0; term < TERMS; term++) {
        terms[term] = corner[term];
        for (int axis = 0; axis < DIMENSIONS; axis++)
            terms[term] += span[term * DIMENSIONS + axis] * x[axis];
        if (term == I_0 || term == I_02)
            terms[term] = quick_exp(terms[term]);
    }
    for (int point = 0; point < points; point++) {
        reals error = 0.0;
        for (int step = 0; step < (SOLVED ? NEWTON_STEPS : 1); step++)
            error += correction(terms, v[point], i[point] + error);
        squares += error * error;
    }
    return squares;
}

__kernel void fly(__global reals *particles, __global reals *merits, __global const double *leader,
                  __global const double *corner, __global const double *span,
                  __global const double *v, __global const double *i, int points,
                  int moves, int moves_per_election, uint key,
                  double inertia_first, double inertia_last, double attraction, double top_speed, int first_move) {
    const int item = get_global_id(0), flock = item / ITEMS_PER_FLOCK;
    __global reals *own = particles + item % ITEMS_PER_FLOCK;
    reals x[DIMENSIONS], speed[DIMENSIONS], memory[DIMENSIONS], merit = merits[item];
    for (int axis = 0; axis < DIMENSIONS; axis++) {
        x[axis] = own[AT(flock, POSITION, axis) * ITEMS_PER_FLOCK];
        speed[axis] = own[AT(flock, VELOCITY, axis) * ITEMS_PER_FLOCK];
        memory[axis] = own[AT(flock, MEMORY, axis) * ITEMS_PER_FLOCK];
    }
    for (int move = first_move; move < min(first_move + moves_per_election, moves); move++) {
        const double inertia = inertia_first + (inertia_last - inertia_first) * move / moves;
        for (int axis = 0; axis < (first_move ? DIMENSIONS : 0); axis++) {
            words bits = scramble(scramble((words)(key + move * DIMENSIONS + axis)) + item * LANES + PLACES);
            reals pull = to_reals(bits & 0xFFFFu) * (memory[axis] - x[axis])
                         + to_reals(bits >> 16) * (leader[axis] - x[axis]);
            reals free_speed = within(inertia * speed[axis] + attraction / 0x1p16 * pull, -top_speed, top_speed);
            reals free_x = x[axis] + free_speed;
            x[axis] = within(free_x, 0.0, 1.0);
            speed[axis] = x[axis] == free_x ? free_speed : -0.5 * free_speed;
        }
        reals squares = sum_of_squares(x, corner, span, v, i, points);
        for (int axis = 0; axis < DIMENSIONS; axis++)
            memory[axis] = squares < merit ? x[axis] : memory[axis];
        merit = squares < merit ? squares : merit;
    }
    for (int axis = 0; axis < DIMENSIONS; axis++) {
        own[AT(flock, POSITION, axis) * ITEMS_PER_FLOCK] = x[axis];
        own[AT(flock, VELOCITY, axis) * ITEMS_PER_FLOCK] = speed[axis];
        own[AT(flock, MEMORY, axis) * ITEMS_PER_FLOCK] = memory[axis];
    }
    merits[item] = merit;
}

__kernel void elect(__global const double *particles, __global const double *merits, __global double *leader,
                    __global double *history, int count, int election) {
    int best = 0;
    double lowest = merits[0];
    for (int k = 1; k < count; k++)
        if (merits[k] < lowest)
            lowest = merits[best = k];
    for (int axis = 0; axis < DIMENSIONS; axis++)
        leader[axis] = particles[AT(best / FLOCK, MEMORY, axis) * FLOCK + best % FLOCK];
    history[election] = lowest;
}
