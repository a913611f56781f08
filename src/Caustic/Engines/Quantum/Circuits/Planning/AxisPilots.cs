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
/// A linear equation as a product of one line for each axis, through a point where u0 is large. That is exact for a separable
/// problem, and a guide to the exponents of any other.
/// </summary>
internal sealed class AxisPilots
{
    /// <summary>Past this many axes, neighbours share a slice.</summary>
    private const int MostSlices = 24;

    private readonly AxisPilot[] slices;
    private readonly Axis[] spans;
    private readonly int stride;

    public AxisPilots(Job job, LinearEquation equation, int padding)
    {
        int d = equation.Dimension;
        spans = Array.ConvertAll(PositionRegister.Of(equation.Domain, [.. Enumerable.Repeat(AxisPilot.Nodes, d)], padding).Axes,
            axis => new Axis(axis.Lower, axis.Length / AxisPilot.Nodes, AxisPilot.Nodes, true));
        Expr exponent = equation.InitialExponent + InitialState.LogSize(equation.InitialFactor);
        double[] anchor = Anchor(exponent, equation.Domain);
        stride = (d - 1) / MostSlices + 1;
        var known = new Dictionary<Line, AxisPilot>();
        slices = [.. Enumerable.Range(0, (d - 1) / stride + 1).Select(i =>
        {
            int k = i * stride;
            Expr Along(Expr formula) => Algebra.Sum(formula.Terms.Where(term => term.MayContain(Expr.X(k)))
                .Select(term => term.Substitute(Kind.X, j => j == k ? Expr.X(0) : anchor[j])).Where(term => term.Has(Kind.X)));
            var line = new Line(Along(exponent), Along(equation.Reaction), equation.Drift[k], Math.Abs(equation.Diffusion[k, k]),
                equation.Kernel?.Pair is { } pair ? KineticAlong(pair, k) : null, spans[k]);
            job.Budget.Cancellation.ThrowIfCancellationRequested();
            return known.TryGetValue(line, out AxisPilot? slice) ? slice : known[line] = new AxisPilot(line, equation, job.Options.Steps);
        })];
    }

    public AxisPilot this[int axis] => slices[axis / stride];

    /// <summary>The sum over all axes of a quantity of their slices.</summary>
    public double Sum(Func<AxisPilot, double> of) => Each(of).Sum();

    public double[] Each(Func<AxisPilot, double> of)
    {
        Dictionary<AxisPilot, double> values = slices.Distinct().ToDictionary(slice => slice, of);
        return [.. spans.Select((_, k) => values[this[k]])];
    }

    public double Peak(int axis) => spans[axis][0] + Own(axis).Locate(this[axis].Peak) * spans[axis].Spacing;

    /// <summary>ln u(t) at a point, with the greatest of u0 and of the reaction as the units.</summary>
    public double LogAmplitude(double[] x) => x.Select((_, k) => LogAmplitude(x, k)).Sum();

    /// <summary>The least ln u(t) that any point has along the axes of one slice.</summary>
    public double Dimmest(AxisPilot slice, double[][] points) => Enumerable.Range(0, spans.Length).Where(k => this[k] == slice)
        .SelectMany(k => points.Select(x => LogAmplitude(x, k))).Append(slice.LogPeak).Min();

    private static Expr KineticAlong(LegendrePair pair, int axis) => pair.Formula.Substitute(pair.IsLagrangian ? Kind.V : Kind.P,
        k => k == axis ? Expr.X(0) : pair.IsLagrangian ? pair.Rest.Velocity[k][0] : 0);

    private static double[] Anchor(Expr exponent, Domain box)
    {
        var (tape, random) = (Tape.OfTimeAndPosition([exponent], box.Dimension), new RandomStream(0));
        return Enumerable.Range(0, 32)
            .Select(i => box.Lower.Select((lower, k) => lower + box.Length(k) * (i == 0 ? 0.5 : random.NextDouble())).ToArray())
            .MaxBy(x => tape.Evaluate([0, .. x])[0])!;
    }

    private double LogAmplitude(double[] x, int k) => this[k].LogAmplitude(Own(k).Lower + spans[k].Locate(x[k]) * Own(k).Spacing);

    private Axis Own(int axis) => spans[axis / stride * stride];
}
