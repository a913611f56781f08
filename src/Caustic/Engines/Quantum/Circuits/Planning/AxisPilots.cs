using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// A linear equation as a product of one line for each axis, through a point where u0 is large. That is exact for a
/// separable problem, and a guide to the exponents of any other.
/// </summary>
/// <param name="pilots">One for each group of neighbouring axes, run along its first.</param>
/// <param name="spans">The coarse nodes of each axis.</param>
/// <param name="axesPerPilot">The size of a group.</param>
internal sealed class AxisPilots(AxisPilot[] pilots, Axis[] spans, int axesPerPilot)
{
    /// <summary>Past this many axes, neighbours share a pilot.</summary>
    private const int MaxPilots = 24;

    /// <summary>The points tried for the one that the lines pass through.</summary>
    private const int AnchorTrials = 32;

    public AxisPilot this[int axis] => pilots[axis / axesPerPilot];

    public static AxisPilots Run(Job job, LinearEquation equation, int padding)
    {
        const int Nodes = LogDomainRun.Nodes;
        int dimension = equation.Dimension;
        var register = PositionRegister.Of(equation.Domain, [.. Enumerable.Repeat(Nodes, dimension)], padding);
        Axis[] spans = Array.ConvertAll(register.Axes, axis => new Axis(axis.Lower, axis.Length / Nodes, Nodes, true));
        Expr exponent = equation.InitialExponent + InitialState.LogSize(equation.InitialFactor);
        double[] anchor = Anchor(exponent, equation.Domain);

        int axesPerPilot = (dimension - 1) / MaxPilots + 1;
        var known = new Dictionary<AxisEquation, AxisPilot>();
        var pilots = new List<AxisPilot>();
        for (int k = 0; k < dimension; k += axesPerPilot)
        {
            job.Budget.Cancellation.ThrowIfCancellationRequested();
            var along = new AxisEquation(
                Along(exponent, k, anchor),
                Along(equation.Reaction, k, anchor),
                equation.Drift[k],
                Math.Abs(equation.Diffusion[k, k]),
                equation.Kernel?.Pair is { } pair ? KineticAlong(pair, k) : null,
                spans[k]);
            if (!known.ContainsKey(along))
                known[along] =
                    new AxisPilot(LogDomainRun.Run(along, equation, job.Options.Steps), spans[k], equation.Time);
            pilots.Add(known[along]);
        }
        return new AxisPilots([.. pilots], spans, axesPerPilot);
    }

    /// <summary>The sum over all axes of a quantity of their pilots.</summary>
    public double Sum(Func<AxisPilot, double> quantity) => Each(quantity).Sum();

    /// <summary>A quantity for each axis.</summary>
    public double[] Each(Func<AxisPilot, double> quantity)
    {
        Dictionary<AxisPilot, double> values = pilots.Distinct().ToDictionary(pilot => pilot, quantity);
        return [.. spans.Select((_, axis) => values[this[axis]])];
    }

    public double Peak(int axis) => spans[axis][0] + PilotSpan(axis).Locate(this[axis].Peak) * spans[axis].Spacing;

    /// <summary>ln u(t) at a point, with the greatest of u0 and of the reaction as the units.</summary>
    public double LogAmplitude(double[] x) => x.Select((_, axis) => LogAmplitude(x, axis)).Sum();

    /// <summary>The least ln u(t) that any point has along the axes of one pilot.</summary>
    public double Dimmest(AxisPilot pilot, double[][] points) => Enumerable.Range(0, spans.Length)
        .Where(axis => this[axis] == pilot)
        .SelectMany(axis => points.Select(x => LogAmplitude(x, axis)))
        .Append(pilot.LogPeak)
        .Min();

    /// <summary>The terms that vary on the line through the anchor, as a formula in x1.</summary>
    private static Expr Along(Expr formula, int axis, double[] anchor) => Algebra.Sum(formula.Terms
        .Where(term => term.MayContain(Expr.X(axis)))
        .Select(term => term.Substitute(Kind.X, k => k == axis ? Expr.X(0) : anchor[k]))
        .Where(term => term.Has(Kind.X)));

    /// <summary>H0 or K along one axis, with the others at rest, as a formula in x1.</summary>
    private static Expr KineticAlong(LegendrePair pair, int axis) => pair.IsLagrangian
        ? pair.Formula.Substitute(Kind.V, k => k == axis ? Expr.X(0) : pair.Rest.Velocity[k][0])
        : pair.Formula.Substitute(Kind.P, k => k == axis ? Expr.X(0) : 0);

    /// <summary>The brightest of the box's centre and some random points.</summary>
    private static double[] Anchor(Expr exponent, Domain box)
    {
        Tape tape = Tape.OfTimeAndPosition([exponent], box.Dimension);
        var random = new RandomStream(0);
        double[] Trial(int number) =>
            [.. box.Lower.Select((lower, k) => lower + box.Length(k) * (number == 0 ? 0.5 : random.NextDouble()))];
        return Enumerable.Range(0, AnchorTrials).Select(Trial).MaxBy(x => tape.Evaluate([0, .. x])[0])!;
    }

    private double LogAmplitude(double[] x, int axis)
    {
        Axis span = PilotSpan(axis);
        return this[axis].LogAmplitude(span.Lower + spans[axis].Locate(x[axis]) * span.Spacing);
    }

    /// <summary>The span on which an axis's pilot ran.</summary>
    private Axis PilotSpan(int axis) => spans[axis / axesPerPilot * axesPerPilot];
}
