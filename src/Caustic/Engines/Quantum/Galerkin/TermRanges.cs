using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>How large a formula in t and x gets on a box, up to a final time.</summary>
internal sealed class TermRanges(double time)
{
    /// <summary>Empirical: the samples of a box and of the time, and the boxes that one search may visit.</summary>
    private const int Samples = 1 << 12, TimeSamples = 5, MaxBoxes = 2000;

    /// <summary>On a formula's variables: the axes, and then the time.</summary>
    public static IntervalTape TapeOf(Expr formula, int dimension) =>
        new([formula], [.. Expr.Vector(Kind.X, dimension), Expr.T]);

    /// <summary>As far as samples show it. They keep off the first and the last instant.</summary>
    public double Greatest(Expr formula, Interval[] box)
    {
        if (formula.IsConstant) return formula.Value;

        int count = (int)Math.Pow(Samples, 1.0 / box.Length);
        var nodes = new Grid(Array.ConvertAll(box, side => Axis.Over(side.Lower, side.Upper, count, periodic: false)));
        IEnumerable<double> times = Enumerable.Range(0, TimeSamples).Select(i => time * (i + 0.5) / TimeSamples);
        return SampledMaximum.Of(formula, nodes, times, Workers.Single);
    }

    public double GreatestSize(Expr formula, Interval[] box) => Greatest(Algebra.Apply(Op.Abs, formula), box);

    /// <summary>
    /// Whether its size passes a limit: at a sample, or at a narrow peak to which interval bisection leads.
    /// </summary>
    public bool Exceeds(Expr formula, Interval[] box, double limit)
    {
        if (GreatestSize(formula, box) > limit) return true;
        if (!IntervalTape.CanBound(formula)) return false;

        IntervalTape tape = TapeOf(formula, box.Length);
        int[] axes = formula.Has(Kind.T) ? [.. formula.Indices(Kind.X), box.Length] : formula.Indices(Kind.X);
        var undecided = new Queue<(Interval[] Part, int Depth)>([([.. box, new(0, time)], 0)]);
        for (int visited = 0; axes.Length > 0 && visited < MaxBoxes && undecided.Count > 0; visited++)
        {
            var (part, depth) = undecided.Dequeue();
            if (!(tape.Evaluate(part).Magnitude > limit)) continue;

            Interval atMiddle = tape.Evaluate(Array.ConvertAll(part, side => (Interval)side.Middle));
            if (atMiddle.Magnitude > limit) return true;

            int k = axes[depth % axes.Length];
            undecided.Enqueue(([.. part[..k], new(part[k].Lower, part[k].Middle), .. part[(k + 1)..]], depth + 1));
            undecided.Enqueue(([.. part[..k], new(part[k].Middle, part[k].Upper), .. part[(k + 1)..]], depth + 1));
        }
        return false;
    }
}
