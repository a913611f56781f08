using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>A design's reaction, and the constant that keeps B from being negative where u has weight.</summary>
/// <param name="Formula">The reaction, defined at every time that the clock can read.</param>
/// <param name="Ceiling">Its greatest value over the support, unless the design sets a lower one.</param>
internal sealed record BoundedReaction(Expr Formula, double Ceiling)
{
    /// <summary>Empirical: the samples of the support, for a constant reaction and at each of many times.</summary>
    private const int SteadySamples = 1 << 15, SamplesPerTime = 1 << 12, MaxSamplesPerAxis = 513;
    private const int TimeIntervals = 32;

    /// <summary>The ceiling is printed in the Hamiltonian, so it is rounded up to thousandths.</summary>
    private const double CeilingUnits = 1000;

    /// <summary>From rounding: a value that exceeds a thousandth by this fraction of one is not rounded up.</summary>
    private const double CeilingSlack = 1e-6;

    public static BoundedReaction Of(DeviceDesign design, Workers workers)
    {
        // A clock also reads times outside the run. A reaction that has no value there is held at its ends.
        Expr reaction = design.Equation.Reaction;
        double time = design.Equation.Time;
        if (design.HasClock && !double.IsFinite(Greatest(reaction, design, timeMargin: time, workers)))
        {
            Expr heldTime = Algebra.Apply(Op.Min, Algebra.Apply(Op.Max, Expr.T, 0), time);
            reaction = reaction.Substitute(Kind.T, _ => heldTime);
        }

        double greatest = reaction.IsConstant
            ? reaction.Value
            : RoundedUp(Greatest(reaction, design, timeMargin: design.ClockSpread, workers));
        double ceiling = Math.Min(greatest, design.Ceiling);

        // B is ceiling + 1/τ² on the fluxes, and must not be negative there either.
        if (design.RelaxationRate is { } rate) ceiling = Math.Max(ceiling, -rate);
        return new BoundedReaction(reaction, ceiling);
    }

    private static double RoundedUp(double value) => Math.Ceiling(CeilingUnits * value - CeilingSlack) / CeilingUnits;

    /// <summary>The greatest sample over the support, and over the run's time with a margin at both ends.</summary>
    private static double Greatest(Expr formula, DeviceDesign design, double timeMargin, Workers workers)
    {
        int samples = design.VariesInTime ? SamplesPerTime : SteadySamples;
        int oddCount = (int)Math.Pow(samples, 1.0 / design.Dimension) | 1;
        int count = Math.Min(oddCount, MaxSamplesPerAxis);
        Axis Sampled(AxisRange range) => Axis.Over(range.Lower, range.Upper, count, periodic: false);
        var grid = new Grid(Array.ConvertAll(design.Support, Sampled));

        double TimeAt(int i) => double.Lerp(-timeMargin, design.Equation.Time + timeMargin, (double)i / TimeIntervals);
        int times = design.VariesInTime ? TimeIntervals + 1 : 1;
        return SampledMaximum.Of(formula, grid, Enumerable.Range(0, times).Select(TimeAt), workers);
    }
}
