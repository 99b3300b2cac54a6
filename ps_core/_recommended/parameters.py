"""The constants of the method, each with its reason.

Lengths are steps in the scaling matrix, and *the fall* is that of f from its highest iterate.
Numbers that only guard arithmetic, or that belong to one formula, stand beside it.
"""

# The scaling

SUSPECT = 100.0  # A scale or a rise this many times the usual one may come from an offset.
WEAK_EFFECT = 30.0  # An effect this many times below the strongest tells of too short a scale.
SCALE_ROUNDS = 16  # Enough rounds of the initial sample to correct a scale by 10¹⁸.
SLOPE_SCATTER = 1.2  # Of a slope's logarithm: 1.1 for normal slopes, and a little for the units.
CHANCE_ODDS = -2.0  # Log odds that sizes in x0 are chance. A few variables cannot overturn this.
COMMON_QUANTILE = 0.6  # Chance makes entries too small and never too large, so above the median.
FASTEST_LEARNING = 0.6  # The rate at which the matrix learns the curvature,
LEARNING_TIMES_N = 3.5  # and less in many variables, where the model knows less of it.
LONGEST_AXIS = 1e6  # In scales. A direction in which nothing changes would stretch without end.
SHARE_OF_SIZE = 0.03  # A variable that has outgrown its scale is measured by this share of itself.
SHARE_OF_WAY = 0.3  # After a long step, a guessed scale is at least this share of the way so far.
FAR_BELOW = 0.03  # Of a scale. A restart with steps so much too long would not come back.
LEAST_SIZE = 1e-6  # In scales. An answer at 0 has no size for steps to be small against.
HALF_KINK = 0.5  # The weight of a pressed constraint, as a kink that has only one side.
ACROSS_BARRIER = 3.0  # A plane counts as this much curvature, so that samples straddle it closely.

# The precision

CLEAR = 250.0  # A change this many times its error has two sound digits.
COARSEST = 1e-3  # Of a constraint's size. Coarser ties come from its structure, not from rounding.
NOISE_SPAN = 4.0  # If α falls this far and a poll's rises have not halved, they may be noise.
NOISE_SHARE = 0.03  # They are, if f bends by this share of them over a hair.
HAIR = 1e-3  # Of a step: close enough to stand for the same point, and still another one.
TRIES_PER_CURE = 5  # A second try that succeeds pays for so many more, since luck can fail twice.
MOST_TRIES = 3  # At one point. If 5% of calls fail, all of them do once in 160,000 times.
PENALTY_ABOVE = 1e6  # Times the usual rise. Programs report a failure by such a value.
# How rough f seems is a score up to 1, which the model's forecasts move.
SMOOTH_BELOW = 0.25  # One good forecast alone does not make a rough f smooth.
FIRST_ROUGHNESS = 0.01  # The first models are poor on any f, so they begin with credit,
LEAST_ROUGHNESS = 0.003  # but not much more can be saved up, or a kink would be noticed late.
ROUGHNESS_FACTOR = 3.0  # What a good forecast divides it by, and a poor one multiplies it by.
# While f seems smooth, a long step may fail by curvature alone, and so counts for little.
LONG_STEP, AFTER_LONG_MISS, AFTER_FAIR_FORECAST = 0.1, 1.5, 0.7
AFTER_SHORT_MISS = 4.0  # A short one that fails is evidence of a kink.
ROUNDED_MISS = 30.0  # Times the rounding, whose errors a fit passes on enlarged.
# A constraint is kinked if its misses cost this share of the predicted falls, in a running mean.
KINKED_SHARE, NEWEST_WEIGHT = 0.15, 0.2
MISSES_IN_N = 8  # Beyond so many variables the model needs more misses just to learn curvature.

# The opening

DIFFERENCE = 1.5e-8  # The root of the machine's precision balances truncation against rounding.
NONLINEARITY = 0.01  # More over such a step is noise, and differences would be worthless.
SHORTEST_REACH = 1e-4  # If f is linear over less than this, some scale is far too long.
MOST_CORRECTION = 10.0  # The first pair of gradients is weak evidence of the scales.
SUFFICIENT = 0.01  # Of the fall that the slope promises, so that no step just leaves the data.
LINE_POINTS = 8  # Rounds of one line. Eight retreats reach the length of a difference.
LINE_GROWTH = 8.0  # The most that a parabola is trusted beyond its points.
BRACKET_MARGIN = 0.3  # A new point stays this far inside its bracket, which then shrinks.
WORTHWHILE = 0.3  # A line point must promise this share of what a gradient's evaluation gained.
LASTING_CURVATURE = 0.4  # A smooth f keeps this share of its curvature beyond a line's minimum.
# Two gradients of a smooth f foretell the fall between them to well within this share of it,
TRAPEZOID_ERROR = 0.6
TRAPEZOID_STEPS = 1e-4, 0.05  # over steps that are short, but long beside a difference.

# The models

LINEAR_WEIGHT = 300.0  # Against 1 for the quadratic term: a misfit is a wrong slope first of all.
CUBIC_WEIGHT = 0.03  # It takes up what far points add to a quadratic.
CORE = 0.5  # Steps are measured in the distance within which this share of the sample set lies.
RIDGE = 1e-10  # It keeps the kernel positive definite where points nearly coincide.
RELATIVE_ERROR = 0.003  # Times a rough f's squared rise, so that high points count for little.
OUTLIER = 1e4  # A change this many times the median would swamp the others.
BLUR = 0.1  # The variance of rounding is 1/12 of the squared spacing.
SLOW_GAIN = 0.2  # Below this gain the residuals stay large, and curve (Fletcher and Xu, 1987).
HESSIAN_ENTRIES = 10**6  # Of all outputs together, which bounds the time and memory of a fit.
MEMORY = 3  # Sample sets that are remembered. Older points are seldom near again.
# Evaluations that are never paid for twice: those of the last several polls. They must also hold a
# criticality test, from which the multipliers and the covariance come, so they are never fewer than
# the second number times n + 1.
CACHE, CACHED_ROUNDS = 300, 4
# Points in a row from that cache, times n + 1. A descent that follows an earlier one needs far
# fewer. Each restart adds the second number, since in one variable it may only retrace the last.
MOST_RECALLED, RETRACED = 200, 50
PLANE_PLACE = 0.3  # Between the points that pass and those that do not. Passing is worth more.
PLANE_REACH = 10.0  # In radii. Further away a curved barrier is no plane.


def sample_size(n: int, *, is_rough: bool) -> int:
    """Return how many points a fit uses, with a cap that keeps its time in bounds.

    Smoothing takes a few more than a quadratic has coefficients. Interpolation does better with
    fewer and nearer ones, since the last model supplies the rest.
    """
    if is_rough:
        return min(n * (n + 11) // 2, 250 + 2 * n)
    return min(n * (2 * n + 15) // 6 + 1, 60 + 2 * n)


# The step under constraints

NORMAL_SHARE = 0.8  # Of the radius, for feasibility. The rest is left for f.
INDEPENDENT = 1e-4  # Fitted gradients that differ by less cannot be told apart.
LARGEST_MULTIPLIER = 1e3  # Times f's slope. Dependent constraints would let them grow for ever.
PASSES = 2  # A step is solved again, with the Hessian of its own multipliers,
STEADY_MULTIPLIERS = 0.3  # if those have changed by more than this share.
CORRECTIONS = 3  # Newton steps back onto the curved constraints' models,
LONGEST_CORRECTION = 0.5  # each at most this share of the step,
CORRECTED = 1e-6  # until the violation is this share of that.
ABOVE_MULTIPLIERS = 2.0  # An exact penalty must exceed them, and they are only estimates.
LEAST_PENALTY = 0.1  # Times f's slope, for constraints that no step has pressed on yet.
BARRIER_ROOM = 3.0  # A violation may grow to this multiple of what one step could remove.
BEYOND_BARRIER = 3.0  # Times that. Such a value, as near a pole, would make the fit far too steep.
FAR_OUTSIDE = 0.01  # Of the radius. A violation that a good step leaves is of the second order.
CUT_LOSS = 0.3  # Of a step's fall. Cutting planes close the last of a gap only slowly.
CUTS, MOST_CUTS = 10, 100  # Times n, and in all. Curved pieces could use any number.
RESERVE = 3  # The last evaluations of a budget, which go to making the iterate feasible.

# The search and the poll

SMOOTH_SAMPLE = 0.1  # Times α. Short first steps give a smooth problem good first gradients,
FIRST_RADIUS = 3.0  # so the trust region can start at this multiple of α₀.
# The share of a predicted fall that makes the trust region grow, or else shrink, and by how much.
GOOD_SHARE, GROWTH, POOR_SHARE, SHRINKAGE = 0.6, 2.5, 0.1, 0.5
WIDEST_RADIUS = 10.0  # Times α after a failed poll, which speaks against the models further out.
ACCURATE = 0.3  # The relative error of a good forecast.
# Model steps that may fail before a poll. At a kink only polls improve the model, unless active
# constraints leave few directions to learn.
SMOOTH_TRIES, PRESSED_TRIES, ROUGH_TRIES = 5, 4, 2
SHORT_STEP = 0.15  # Times α. A shorter step tells a doubtful model less than a poll point does.
FOLLOW = 0.2  # α keeps up with this share of a good step,
FASTEST_FALL = 0.1  # and comes down to accurate ones by at most this factor each.
AFTER_RESTORING = 1e-3  # The least α after steps that only restore, where a slope still shows.
COVERAGE, COVERING = 0.05, 3.0  # A geometry step is due below this cover within so many radii.
SUFFICIENT_POLL = 1e-4  # Of the usual rise. Even a narrow valley gives more.
NEAR = 0.5  # Times α. The poll runs along the constraints that are this close.
# Beyond so many variables a failed poll is weaker evidence, down to this share of it.
FEW_VARIABLES, LEAST_CONTRACTION = 6, 0.3
# After so many failed polls that the model agrees with, α falls faster, by up to so many factors.
PATIENT_POLLS, MOST_HASTE = 2, 4
STALE_POLL = 30.0  # Forecasts so many times too large are slopes that no new sample has corrected.
AGREEMENT = 0.03  # A model that forecasts a whole poll to this share is right at shorter steps too.
FIRST_RAY = 3.0  # In scales. The trust region covers shorter ways well by itself.
RAY_GROWTH = 4.481689  # Far from a simple ratio, so that values along a slope form no grid.
LEAPS, LEAP_SCATTER = 5, 0.2  # Times n + 1, and in scales: a small part of a run at a barrier.

# Asynchronous runs

# A value gets as many stand-ins at once as this power of the number of workers. The first to come
# back gains less with each, and those that lose keep their workers from the next stage.
STAND_IN_POWER = 0.5
NUDGE = 1e-12  # In scales. It makes another point, where a move is too coarse to be shortened.
# In durations of an evaluation. Of log-normal ones with σ = 1, two in 10,000 take longer.
LOST_AFTER = 20
MOST_CANCELS = 8  # For one value. If 30% of points are cancelled, so many are once in 15,000 times.
POLL_QUORUM = 0.3  # Of a poll's values. The rest count when they come, and no verdict rests on it.
WIDEST = 16  # Workers that a search reckons with. Their steps span 1/8 to 4 times the radius.
LINE_RUNGS = 15  # Points of a line at once. They span 1/27 to 27 times the planned length.
SPARE_TRIES, SPARE_GROWTH = 60, 1.5  # From `TOL` to beyond the scales, to find a new point.

# Stopping

TOL = 1e-9  # At a kink the error in f is of the order of α, and each digit costs only a few polls.
# A Newton-like method stops at a step this short that gains this share of the fall. Its error is
# then smaller still.
SMOOTH_TOL, SMOOTH_FTOL = 1e-5, 1e-11
FIT_TOL, FIT_FTOL = 1e-3, 3e-9  # Likewise for a fit, if the gain is as small beside what is left.
# Once f changes by less than this share of itself, the fall counts for at most so many times f.
LEVELLING, OWN_SIZE = 0.01, 1e3
LEAST_VALUE = 1e-13  # Of the fall. Below it, f is more likely to be slow on its way to 0.
PATIENCE = 3  # Times n + 5: iterations that bring neither f nor α nor a violation down.
STALE = 1e3  # Models that make f this many times larger than a long step does recall the past.
NEARLY_DEPENDENT = 1e-3, 0.03  # Angles that a fit's errors reach: for exact and rounded values.
OWN_SLOPE = 7.0  # A slope that no sample has renewed may be out, but not by this factor.
GROWN = 100.0  # Times its first size. Such a variable may be on its way to a limit.
CLOSE_BY = 0.03  # Of the size of x. Further away, the outputs have other pieces and slopes.
FORESEEN = 3.0  # A rise within this factor of the curvature's leaves no room for a slope.
FTOL_SHARE = 0.1  # Of `ftol`, for a fall that counts, since the fall that is left is an estimate.
MATERIAL_SLOPE = 1e-10  # Of f's size. Less of a fall in the Lagrangian is its multipliers' error.
VISIBLE_SHARE = 1e-14  # Of the fall. Where f is near 0, its rounding is that of its terms.
LONGEST_FIRST_STEP = 1e-3  # Of a line, in case the model is wrong about its flatness.
FAR = 10.0  # Times the variables' sizes. A line that is level so far is level for good,
FARTHEST = 1e13  # unless a guess of 1 stands for a variable in units of 10¹².
WIDE_PLATEAU, PLATEAU_EDGE = 1e-6, 0.2  # No mere rounding; and how closely its edge is found.
LEVEL_GROWTH = 8.0  # Of a level line: some 25 steps take it from `TOL` to `FARTHEST`.
BEYOND_JUMP = 10.0  # A rise this many times the first is more than rounding.
RUNG = 16.0  # Between lengths. A rise then falls 256 times if f is smooth, and 16 times at a kink.
KINK_RATIO, RIPPLE_RATIO = 40.0, 150.0  # Below these: at the last rung, and at an earlier one.
LOWEST_RUNG = 1e-9  # Of the fall. Below it, the slope that is left would look like a kink.
RUNAWAY = 1e15  # Times a variable's first size. Beyond it the start is lost in rounding.
# A ridge that is followed so far, and whose width is this share of that, has no end in reach.
FAR_OUT, THIN_RIDGE = 1e7, 1e-5
NARROW_RIDGE = 0.01  # On a ridge this narrow, rounded or kinked values can hide the way on.

# The bundle at a kink

CLEARANCE = 100.0  # A simplex is this many times its size from x, so that it crosses no kink,
ASIDE = 0.3  # and its line is turned aside by this share of the slope, which keeps it downhill.
LEVEL = 1e-4  # A slope of this share of the steepest leaves a fall of about its square.
CONCLUSIVE = 3e-3  # The least slope that f's precision must let it see.
GRADIENTS = 5  # Times n + 2. It usually takes a third of that.

# Multipliers, and the covariance of a fit

ACTIVE = 1e-4  # Of the sizes. A constraint so near that does not bind just gets a multiplier of 0.
SMALL_MULTIPLIER = 0.1  # Of f's slope. A smaller one need only be as precise as this one.
DEPENDENT = 1e-6  # Constraints whose changes differ by less share a multiplier in any proportion.
RESIDUAL_ERROR = 1e-14  # Of the residuals' slope, for the rounding of their larger terms.
STEEP_ERROR = 1.0  # A change is wrong by its step's share of itself, where the slope is steep.
JACOBIAN_FITS = 4  # One finds the slope, and the others weigh the steps again by their misfits.
CLEAR_SLOPE = 10.0  # Times its error. A smaller one would not give a standard error to 10%.
HIDDEN_SHARE = 1e-3  # Of a direction that changes nothing. A smaller share is the Jacobian's error.

# Restarts

SAME_VALUE, MOST_MISSES = 1e-6, 2  # Of the fall; and tries, as there may be higher minimisers.
OWN_DIGITS = 10.0  # Times a rounded f. To these tests the fall counts for no more.
NEAR_VALUE = 5e-5  # Of the fall. If no restart comes this close, the method cannot find x again.
NEGLIGIBLE_NOISE = 1e-9  # Of the fall. Such noise hides less than `TOL` leaves at a kink.
VAIN_RESTARTS = 4  # In a row, on ripples, where each has a fair chance of a lower trough.
COARSE_STAIRS = 1e-7  # Of the fall. Such rounding makes stairs of a kink, on which a run can stop,
STAIRS = 10.0  # so it restarts with steps that are this many times what it takes to rise visibly.
KICKS = 8  # Tries at a point to restart from. Beside a few barriers, one of them passes.
RETRIES = 3  # Further starts after an ending that says nothing about the best point.
FINER = 0.01  # The factor on the scales, after long steps have led onto a plateau.
LEFT_BEHIND = 1e-7  # Of the fall. A point this much better than the iterate was passed by.
LOWER_SHARE = 1e-12  # Of the fall. A later start that gains less has found the same minimiser.
HOPELESS = 100.0  # A later start is given up this many of its poll's rises above the best value.
# Every other start of a multistart is this share of the way from the best point to a random one,
# and its roughness is so many times higher.
NEARBY, ROUGHER = 0.2, 10.0
IDLE_STARTS = 20  # In a row that bring no new point. A lattice may have no more within reach.

# Lattices. Lengths are steps in a frame, where a step of 1 moves any variable by a value at least.

LATTICE_MEMORY = (
    2000  # Samples of all starts. A later start is quick where an earlier one has been.
)
SMALL_SPACE = 4096  # Points that are listed, to see when none is left.
LATTICE_EQUALITY = 1e-9  # Sums of decimal steps miss an a priori equality by their rounding.
# Starts and Newton steps in search of a first point. The continuous search, which takes thousands
# of calls, follows only every so many starts.
LATTICE_STARTS, LATTICE_STEPS, THOROUGH_EVERY = 12, 30, 6
WILD = 5.0  # Times a constraint's usual size. A quadratic that followed such values would fit none.
NO_EFFECT = 0.02  # Of a constraint's gradient. A part this small is more likely the fit's error.

# Roundings that are kept, rounds of steps from the best, and the most pairs of variables in those.
BEAM, RINGS, PAIRS = 24, 3, 120
SOLVED_AGAIN = 3  # Choices for which the continuous variables are. That takes most of the time.
HEAVY = 10.0  # Times f's change: the price of a violation, which rounding can leave for good.
LEAST_CURVATURE = 0.01  # Times f's change. It keeps roundings close where the models are flat,
STIFF = 3.0  # and this much keeps them on the active constraints.
LATTICE_RADIUS = 1.5  # It allows a step of two variables at once,
OVERREACH = 1.5  # and rounding may go this many times as far.
WIDER = 3.0  # The radius of a second look, since a valley may pass no lattice point close by.
ADJUSTING_RADIUS = 2.0  # For the others to make up for a poll step, which may take more than it.

FINEST = 0.1  # The least α of a continuous variable, which has to follow the steps of the others.
LATTICE_GROWTH, LATTICE_SHRINKAGE = 1.6, 0.7  # Gentle, since much of a step's error is rounding.
LATTICE_CONTRACTION = 3.0  # After a failed poll. Shorter steps would often round to the same.
LATTICE_TRIES = (
    5  # Failures in a row before a poll. Each takes the place of a poll point in the fit.
)
CATEGORY_TRIES = 3  # Likewise in another category, of which the models know little.
TRIFLE = 0.003  # Of f's change. A smaller gain of the continuous variables waits until they settle.
OPTIMISM = 0.5  # The share by which an extended poll's forecast may be wrong.
MOST_EXCESS = 0.5  # Of a constraint's usual size. No model is trusted to mend more.
SLACK, MENDING_DOUBT = (
    0.2,
    0.3,
)  # The errors of a model that mends a point: in the others, and in f.
EARLIER = 2  # Iterates that are judged again, since one poor fit may have dropped a good one.
APART = 0.3  # Closer points of a settling would crowd the other choices out of a fit.
LATTICE_HOPELESS = 3.0  # A later start does not settle if it is this many forecast gains too high.
