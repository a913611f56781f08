using System.Numerics.Tensors;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Stored;

/// <summary>
/// The time between two frames, and how far formulas in t may take S from its chord there. With ∇S frozen, S is
/// −∫H dt, so it strays as that integral does from its own chord, and as a floor or a ceiling does from its.
/// </summary>
internal sealed class TimeGap
{
    /// <summary>Empirical: enough states for the mean of something as smooth as the formulas.</summary>
    private const int SampledStates = 256;

    private const int Rate = 0, Obstacle = 1, FirstLevel = 2;

    private readonly TimeDependence dependence;
    private readonly Frame earlier, later;
    private readonly Lazy<double[]> times;
    private readonly Lazy<(double Deviation, double SweptShare)> mean;

    public TimeGap(TimeDependence dependence, Frame earlier, Frame later)
    {
        this.dependence = dependence;
        this.earlier = earlier;
        this.later = later;
        times = new(SampleTimes);
        mean = new(MeanOverBox);
    }

    public double Length => later.Time - earlier.Time;
    public double Middle => (earlier.Time + later.Time) / 2;

    /// <summary>Over the box.</summary>
    public double MeanDeviation => mean.Value.Deviation;

    /// <summary>The share of the box that an obstacle enters or leaves.</summary>
    public double SweptShare => mean.Value.SweptShare;

    /// <summary>The two gaps that a frame inside this one leaves.</summary>
    public TimeGap[] SplitAt(Frame frame) => [new(dependence, earlier, frame), new(dependence, frame, later)];

    /// <summary>
    /// +∞ where an obstacle passes. The mean counts too, since paths bring what happens elsewhere to the state.
    /// </summary>
    public double ErrorAt(ReadOnlySpan<double> x) => DeviationAt(x) + MeanDeviation;

    /// <summary>The same for a component of ∇S, from the formulas' change over half a cell to each side.</summary>
    public double SlopeErrorAt(ReadOnlySpan<double> x, int axis)
    {
        double spacing = later.Field.Grid.Axes[axis].Spacing;
        double[] below = FrozenAt(x), above = [.. below];
        below[axis] -= spacing / 2;
        above[axis] += spacing / 2;
        double[] Slope(double[] low, double[] high) => [.. low.Zip(high, (from, to) => (to - from) / spacing)];
        return Deviation([.. Histories(below).Zip(Histories(above), Slope)]);
    }

    /// <summary>Whether an obstacle covers the state for a part of the gap.</summary>
    public bool IsSwept(ReadOnlySpan<double> x) => ChangesSign(Histories(FrozenAt(x))[Obstacle]);

    private static bool ChangesSign(double[] history) =>
        TensorPrimitives.Min<double>(history) < 0 && TensorPrimitives.Max<double>(history) >= 0;

    /// <summary>The start, the middle of each piece, and the end. No middle lies on a switch.</summary>
    private double[] SampleTimes()
    {
        double[] ends = dependence.Partition(earlier.Time, later.Time);
        return [ends[0], .. ends.Zip(ends[1..], (from, to) => (from + to) / 2), ends[^1]];
    }

    private double DeviationAt(ReadOnlySpan<double> x)
    {
        double[][] histories = Histories(FrozenAt(x));
        return ChangesSign(histories[Obstacle]) ? double.PositiveInfinity : Deviation(histories);
    }

    private double Deviation(double[][] histories) =>
        DistanceFromChord(Integral(histories[Rate])) + histories[FirstLevel..].Sum(DistanceFromChord);

    /// <summary>Each formula at each of the times.</summary>
    private double[][] Histories(double[] frozen)
    {
        double[] at = times.Value;
        double[][] histories = Array.ConvertAll(dependence.Tape.Outputs, _ => new double[at.Length]);
        using Evaluator evaluator = dependence.Tape.Rent();
        for (int first = 0; first < at.Length; first += Evaluator.Block)
        {
            int length = Math.Min(Evaluator.Block, at.Length - first);
            at.AsSpan(first, length).CopyTo(evaluator.Input(0));
            for (int i = 0; i < frozen.Length; i++) evaluator.Input(1 + i)[..length].Fill(frozen[i]);
            evaluator.Run(length);
            foreach (var (j, history) in histories.Index()) evaluator.Output(j)[..length].CopyTo(history.AsSpan(first));
        }
        return histories;
    }

    private double[] FrozenAt(ReadOnlySpan<double> x)
    {
        // S and then ∇S, as the mean of the two frames'.
        Span<double> jet = stackalloc double[1 + x.Length], ofFrame = stackalloc double[1 + x.Length];
        foreach (Frame frame in (ReadOnlySpan<Frame>)[earlier, later])
        {
            frame.Interpolant.Values(x, ofFrame[..1]);
            frame.Interpolant.Gradients(x, ofFrame[1..]);
            for (int i = 0; i < jet.Length; i++) jet[i] += double.IsFinite(ofFrame[i]) ? ofFrame[i] / 2 : 0;
        }

        Axis[] axes = later.Field.Grid.Axes;
        Span<double> wrapped = stackalloc double[x.Length];
        for (int k = 0; k < x.Length; k++) wrapped[k] = axes[k].Wrap(x[k]);
        return dependence.Frozen(Middle, wrapped, jet[0], jet[1..]);
    }

    /// <summary>By the trapezoidal rule, from the start to each of the times.</summary>
    private double[] Integral(double[] rate)
    {
        double[] at = times.Value, integral = new double[rate.Length];
        for (int i = 1; i < at.Length; i++)
        {
            double step = (at[i] - at[i - 1]) * (rate[i] + rate[i - 1]) / 2;
            integral[i] = integral[i - 1] + (double.IsFinite(step) ? step : 0);
        }
        return integral;
    }

    /// <summary>The greatest. A formula that is infinite throughout has none.</summary>
    private double DistanceFromChord(double[] history)
    {
        double[] at = times.Value;
        double slope = (history[^1] - history[0]) / Length, greatest = 0;
        for (int i = 1; i < at.Length - 1; i++)
            greatest = double.MaxNumber(greatest, Math.Abs(history[i] - history[0] - slope * (at[i] - at[0])));
        return greatest;
    }

    private (double Deviation, double SweptShare) MeanOverBox()
    {
        double[] deviations = [.. later.SpreadStates(SampledStates).Select(x => DeviationAt(x))];
        double[] finite = Array.FindAll(deviations, double.IsFinite);
        return (finite.DefaultIfEmpty().Average(), 1 - (double)finite.Length / deviations.Length);
    }
}
