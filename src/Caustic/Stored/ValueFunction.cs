using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics.Grids;

namespace Caustic.Stored;

/// <summary>
/// S(t, x) from frames on one grid: each frame's interpolant in x, and linear in t between two. Times are times to go.
/// States are rows of coordinates. Many threads may use one.
/// </summary>
internal sealed class ValueFunction
{
    /// <summary>From rounding: a time this fraction of the last one away from a frame's is that frame's.</summary>
    private const double TimeSlack = 1e-12;

    /// <summary>The rows that are worked on together, with room on the stack.</summary>
    public const int Block = 128;

    private readonly StateFormulas? obstacle, floor, ceiling;
    private readonly bool isLeastTime;

    /// <param name="frames">In order of time.</param>
    /// <param name="model">What they solve.</param>
    public ValueFunction(Frame[] frames, Model model)
    {
        Frames = frames;
        isLeastTime = IsLeastTime(model);
        var constraints = Constraints.Of(model);
        StateFormulas? Of(Expr? formula) => formula is null ? null : new([formula], model.Domain);
        obstacle = Of(constraints.Obstacle);
        floor = Of(constraints.Floor);
        ceiling = Of(constraints.Ceiling);
        Gaps = TimeDependence.Of(model, constraints) is { } dependence
            ? [.. frames.Zip(frames[1..], (earlier, later) => new TimeGap(dependence, earlier, later))]
            : [];
    }

    /// <summary>What follows each frame but the last; none if no formula depends on t.</summary>
    public TimeGap[] Gaps { get; }

    public Frame[] Frames { get; }
    public Grid Grid => Frames[^1].Field.Grid;
    public int Dimension => Grid.Dimension;

    /// <summary>
    /// Whether S is a least time that does not depend on the start's. With less time to go it is then the same, or +∞
    /// where it is more than that, so the last frame serves for all.
    /// </summary>
    public static bool IsLeastTime(Model model) =>
        model is { Control: { Goal: Goal.Time, IsAutonomous: true, HasNoise: false }, Discount: 0, IsSteady: false };

    /// <summary>The last frame's time, if none is given.</summary>
    /// <exception cref="ProblemException">No two frames have the time between them.</exception>
    public Moment MomentOf(double? time)
    {
        if (time is not { } t) return new Moment(Frames[^1].Time, Frames.Length - 1, 0);
        if (TryMomentOf(t) is { } moment) return moment;

        Frame[] finite = Array.FindAll(Frames, frame => double.IsFinite(frame.Time));
        string held = finite switch
        {
            [] => "only the steady state",
            _ when isLeastTime => $"the times from 0 to {finite[^1].Time}",
            [var only] => $"only the time {only.Time}",
            _ => $"the times from {finite[0].Time} to {finite[^1].Time}",
        };
        throw new ProblemException(
            "time", $"It is {t}, and the solution holds {held}. It can hold any that report.times lists.");
    }

    public Moment? TryMomentOf(double time)
    {
        int low = 0, high = Frames.Length - 1;
        while (low < high)
        {
            int middle = (low + high + 1) / 2;
            if (Frames[middle].Time <= time) low = middle;
            else high = middle - 1;
        }

        double start = Frames[low].Time, end = Frames[Math.Min(low + 1, Frames.Length - 1)].Time;
        double slack = TimeSlack * (double.IsFinite(end) ? end : double.IsFinite(start) ? start : 0);
        if (time == start || Math.Abs(time - start) <= slack) return new Moment(start, low, 0);
        if (end > start && Math.Abs(time - end) <= slack) return new Moment(end, low + 1, 0);
        if (isLeastTime && time >= 0 && time < Frames[^1].Time) return new Moment(time, Frames.Length - 1, 0);

        bool isBetween = time > start && time < end && double.IsFinite(end);
        return isBetween ? new Moment(time, low, (time - start) / (end - start)) : null;
    }

    public bool Contains(ReadOnlySpan<double> x) =>
        Frames[^1].Interpolant.CellOf(x, stackalloc int[Dimension], stackalloc double[Dimension]);

    public bool IsInObstacle(double time, ReadOnlySpan<double> x) => obstacle?.At(Policy.Finite(time), x) < 0;

    /// <summary>At most a block. It is +∞ in an obstacle, and NaN where only one of two frames is finite.</summary>
    public void Values(Moment moment, ReadOnlySpan<double> states, Span<double> values)
    {
        Frames[moment.Frame].Interpolant.Values(states, values);
        if (moment.Weight > 0)
        {
            Span<double> later = stackalloc double[values.Length];
            Frames[moment.Frame + 1].Interpolant.Values(states, later);
            for (int i = 0; i < values.Length; i++)
            {
                bool areAlike = double.IsFinite(values[i]) == double.IsFinite(later[i]);
                values[i] = areAlike ? (1 - moment.Weight) * values[i] + moment.Weight * later[i] : double.NaN;
            }
        }
        if (moment.Time < Frames[moment.Frame].Time) MarkTooLate(moment, states, values);
        if (ceiling is not null) Clamp(ceiling, isUpper: true, moment, states, values);
        if (floor is not null) Clamp(floor, isUpper: false, moment, states, values);
        if (obstacle is not null) MarkObstacle(moment, states, values);
    }

    /// <summary>At most a block. It is NaN in an obstacle.</summary>
    public void Gradients(Moment moment, ReadOnlySpan<double> states, Span<double> gradients)
    {
        GradientsOfFrames(moment, states, gradients);
        if (obstacle is null) return;

        Span<double> clearances = stackalloc double[states.Length / Dimension];
        obstacle.Evaluate(Policy.Finite(moment.Time), states, gradients: default, clearances);
        for (int i = 0; i < clearances.Length; i++)
        {
            if (clearances[i] < 0) gradients.Slice(i * Dimension, Dimension).Fill(double.NaN);
        }
    }

    /// <summary>The same, whatever the obstacle. Where the earlier frame has none, it is the later one's.</summary>
    public void GradientsOfFrames(Moment moment, ReadOnlySpan<double> states, Span<double> gradients)
    {
        Frames[moment.Frame].Interpolant.Gradients(states, gradients);
        if (moment.Weight == 0) return;

        Span<double> later = stackalloc double[gradients.Length];
        Frames[moment.Frame + 1].Interpolant.Gradients(states, later);
        for (int i = 0; i < gradients.Length; i++)
        {
            double earlier = double.IsNaN(gradients[i]) ? later[i] : gradients[i];
            gradients[i] = earlier + moment.Weight * (later[i] - earlier);
        }
    }

    public double Value(Moment moment, ReadOnlySpan<double> x)
    {
        double value = 0;
        Values(moment, x, new Span<double>(ref value));
        return value;
    }

    /// <summary>NaN where S is not finite, and +∞ at the edge of where it is, unless that is an obstacle's.</summary>
    /// <param name="moment">The time.</param>
    /// <param name="x">One state.</param>
    /// <param name="ofGradient">Gets the error of each component of ∇S, unless it is empty.</param>
    public double Error(Moment moment, ReadOnlySpan<double> x, Span<double> ofGradient = default)
    {
        ofGradient.Fill(double.NaN);
        if (!double.IsFinite(Value(moment, x))) return double.NaN;

        double error = ErrorIn(Frames[moment.Frame], x, ofGradient);
        if (moment.Weight == 0) return error;

        double weight = moment.Weight;
        Span<double> ofLaterGradient = stackalloc double[ofGradient.Length];
        error = (1 - weight) * error + weight * ErrorIn(Frames[moment.Frame + 1], x, ofLaterGradient);
        TimeGap? gap = GapAt(moment);
        double ofFormulas = gap?.ErrorAt(x) ?? 0;
        for (int k = 0; k < ofGradient.Length; k++)
        {
            ofGradient[k] = (1 - weight) * ofGradient[k] + weight * ofLaterGradient[k] + ErrorInTime(moment, x, k);
            ofGradient[k] += gap?.SlopeErrorAt(x, k) ?? 0;
        }
        return error + ErrorInTime(moment, x, axis: null) + ofFormulas;
    }

    /// <summary>A floor or a ceiling is known exactly, so no state in a set to avoid is ever called safe.</summary>
    private static void Clamp(
        StateFormulas level, bool isUpper, Moment moment, ReadOnlySpan<double> states, Span<double> values)
    {
        Span<double> levels = stackalloc double[values.Length];
        level.Evaluate(Policy.Finite(moment.Time), states, gradients: default, levels);
        for (int i = 0; i < values.Length; i++)
        {
            bool isBeyond = isUpper ? values[i] > levels[i] : values[i] < levels[i];
            if (isBeyond && double.IsFinite(values[i])) values[i] = levels[i];
        }
    }

    /// <summary>A least time that is within its error of the time to go may or may not be met.</summary>
    private void MarkTooLate(Moment moment, ReadOnlySpan<double> states, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]) || values[i] <= moment.Time) continue;
            double error = Frames[moment.Frame].Error.At(states.Slice(i * Dimension, Dimension));
            values[i] = values[i] - error > moment.Time ? double.PositiveInfinity : double.NaN;
        }
    }

    private TimeGap? GapAt(Moment moment) => moment.Weight > 0 && Gaps.Length > 0 ? Gaps[moment.Frame] : null;

    private double ErrorIn(Frame frame, ReadOnlySpan<double> x, Span<double> ofGradient)
    {
        if (!HasCorner(frame, x, value => !double.IsFinite(value))) return frame.Error.At(x, ofGradient);
        ofGradient.Fill(double.PositiveInfinity);
        return double.PositiveInfinity;
    }

    /// <summary>
    /// From theory: the chord's distance from the parabola through a third frame, on either side, and doubled, as a
    /// kink in time needs. With no third frame it is the whole change.
    /// </summary>
    /// <param name="moment">A time between two frames.</param>
    /// <param name="x">The state.</param>
    /// <param name="axis">That of a component of ∇S; null for S.</param>
    private double ErrorInTime(Moment moment, ReadOnlySpan<double> x, int? axis)
    {
        Span<double> times = stackalloc double[4], values = stackalloc double[4];
        Span<double> gradient = stackalloc double[Dimension];
        for (int i = 0; i < 4; i++)
        {
            Frame? frame = Frames.ElementAtOrDefault(moment.Frame - 1 + i);
            times[i] = frame?.Time ?? double.NaN;
            if (axis is null) frame?.Interpolant.Values(x, gradient[..1]);
            else frame?.Interpolant.Gradients(x, gradient);
            values[i] = frame is null || double.IsInfinity(frame.Time) ? double.NaN : gradient[axis ?? 0];
        }

        double slope = (values[2] - values[1]) / (times[2] - times[1]);
        double before = Math.Abs(slope - (values[1] - values[0]) / (times[1] - times[0])) / (times[2] - times[0]);
        double after = Math.Abs((values[3] - values[2]) / (times[3] - times[2]) - slope) / (times[3] - times[1]);
        if (!double.IsFinite(before) && !double.IsFinite(after)) return Math.Abs(values[2] - values[1]);

        double curvature = Math.Max(double.IsFinite(before) ? before : 0, double.IsFinite(after) ? after : 0);
        return 2 * curvature * (moment.Time - times[1]) * (times[2] - moment.Time);
    }

    /// <summary>
    /// An obstacle is known exactly, however thin. Outside it, corners that are all inside say nothing of a state,
    /// and nor do frames between which it moves over the state.
    /// </summary>
    private void MarkObstacle(Moment moment, ReadOnlySpan<double> states, Span<double> values)
    {
        Span<double> clearances = stackalloc double[values.Length];
        obstacle!.Evaluate(Policy.Finite(moment.Time), states, gradients: default, clearances);
        for (int i = 0; i < values.Length; i++)
        {
            ReadOnlySpan<double> x = states.Slice(i * Dimension, Dimension);
            if (clearances[i] < 0) values[i] = Contains(x) ? double.PositiveInfinity : double.NaN;
            else if (double.IsInfinity(values[i]) && IsHiddenByObstacle(moment, x)) values[i] = double.NaN;
        }
    }

    private bool IsHiddenByObstacle(Moment moment, ReadOnlySpan<double> x) =>
        !HasCorner(Frames[moment.Frame], x, _ => true) || GapAt(moment)?.IsSwept(x) == true;

    /// <summary>Whether a corner that counts for a state lies outside the obstacle, and has such a value.</summary>
    private bool HasCorner(Frame frame, ReadOnlySpan<double> x, Func<double, bool> isSought)
    {
        Span<int> cell = stackalloc int[Dimension], index = stackalloc int[Dimension];
        Span<double> fractions = stackalloc double[Dimension], node = stackalloc double[Dimension];
        frame.Interpolant.CellOf(x, cell, fractions);
        for (int corner = 0; corner < 1 << Dimension; corner++)
        {
            NodeValues.CornerOf(cell, corner, index);
            if (!isSought(frame.Nodes[index])) continue;

            bool counts = true;
            for (int k = 0; k < Dimension; k++)
            {
                node[k] = Grid.Axes[k][index[k]];
                counts &= fractions[k] != (index[k] > cell[k] ? 0 : 1);
            }
            if (counts && !IsInObstacle(frame.Time, node)) return true;
        }
        return false;
    }
}

/// <summary>A time, as the frame at or before it and the weight of the next one.</summary>
internal readonly record struct Moment(double Time, int Frame, double Weight);
