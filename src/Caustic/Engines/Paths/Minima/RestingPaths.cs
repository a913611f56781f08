using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Minima;

/// <summary>
/// Where to look for the minimum of S. A path with no momentum costs about S0(y) − T·H(T/2, y, 0), which is a formula.
/// So it is minimised from many starts, by scans along each axis, which cross barriers, and by L-BFGS.
/// </summary>
internal sealed class RestingPaths
{
    private const int RandomStarts = 12, ScanNodes = Evaluator.Block, MaxScans = 4, MaxEvaluations = 300;

    /// <summary>Minima are the same if no coordinate differs by more than this fraction of its range.</summary>
    private const double SamePlace = 0.02;

    /// <summary>A scan of more symbols than this in all is left out, as where every term has every axis.</summary>
    private const double MaxScannedSize = 1e6;

    private readonly SearchBox box;
    private readonly Tape jet;
    private readonly Tape drift;
    private readonly double time;
    private readonly (Tape Terms, int[] Axes)[]? lines;

    public RestingPaths(Model model, SearchBox box)
    {
        this.box = box;
        time = model.Time;
        Hamiltonian hamiltonian = model.Hamiltonian;
        Expr AtRest(Expr formula) => formula
            .Substitute(Kind.T, _ => time / 2).Substitute(Kind.P, _ => 0).Substitute(Kind.V, _ => 0);
        Expr running = hamiltonian is SplitHamiltonian split
            ? -AtRest(split.Potential)
            : (hamiltonian.IsLagrangian ? 1 : -1) * AtRest(hamiltonian.WholeFormula);

        // A region is found by its own formula, since S0 is flat or infinite.
        Expr action = model.Region ?? (model.Sources.Length > 0 ? 0 : model.Initial) + time * running;
        int d = model.Dimension;
        Expr[] x = Expr.Vector(Kind.X, d);
        jet = new Tape([action, .. action.ReverseGradient(x)], x);
        drift = new Tape(Array.ConvertAll(hamiltonian.WholeFormula.Gradient(Kind.P, d), AtRest), x);

        Expr[] byAxis = action.ByAxis(Kind.X, d);
        (Tape, int[]) LineOf(Expr terms)
        {
            int[] axes = terms.Indices(Kind.X);
            return (new Tape([terms], Array.ConvertAll(axes, Expr.X)), axes);
        }
        lines = byAxis.Sum(terms => (double)terms.Size) > MaxScannedSize ? null : Array.ConvertAll(byAxis, LineOf);
    }

    /// <summary>The ends of the best distinct paths, the best first.</summary>
    public IEnumerable<double[]> Ends(int most, double precision, RandomStream random, Func<bool> isLate)
    {
        double[] Across(Func<double> fraction) =>
            [.. box.Centre.Select((centre, k) => centre + (fraction() - 0.5) * box.Lengths[k])];
        double[][] starts =
        [
            Across(() => 0.5), Across(() => 0.25), Across(() => 0.75),
            .. Enumerable.Range(0, RandomStarts).Select(_ => Across(random.NextDouble)),
        ];

        var found = new List<(double Value, double[] Foot)>();
        foreach (double[] start in starts.TakeWhile((_, i) => i == 0 || !isLate()))
        {
            var (value, foot) = Descend(start, precision);
            for (int scan = 0; scan < MaxScans && Scan(foot, precision); scan++)
                (value, foot) = Descend(foot, precision);
            if (value < double.PositiveInfinity) found.Add((value, foot));
        }

        var kept = new List<double[]>();
        foreach (var (_, foot) in found.OrderBy(each => each.Value))
        {
            if (kept.Count < most && kept.TrueForAll(other => box.Distance(foot, other) > SamePlace)) kept.Add(foot);
        }
        double Carried(double y, double speed) => double.IsFinite(speed) ? y + time * speed : y;
        return kept.Select(foot => box.Clamp([.. foot.Zip(drift.Evaluate(foot), Carried)]));
    }

    /// <summary>Beyond the box the formula is continued as flat.</summary>
    private (double Value, double[] Foot) Descend(double[] start, double precision)
    {
        var descent = new LBfgs([.. start], scale: 1, precision);
        for (int evaluation = 0; evaluation < MaxEvaluations && !descent.Done; evaluation++)
        {
            double[] trial = descent.Trial, inside = box.Clamp(trial), values = jet.Evaluate(inside);
            double Slope(double slope, int k) => inside[k] == trial[k] && double.IsFinite(slope) ? slope : 0;
            descent.Tell(double.IsNaN(values[0]) ? double.PositiveInfinity : values[0], [.. values[1..].Select(Slope)]);
        }
        return double.IsNegativeInfinity(descent.Value)
            ? (double.PositiveInfinity, start)
            : (descent.Value, box.Clamp(descent.Point));
    }

    /// <summary>Moves each coordinate in turn to the lowest node of its line; false if none moved.</summary>
    private bool Scan(double[] x, double precision)
    {
        bool hasMoved = false;
        foreach (var (axis, (terms, axes)) in (lines ?? []).Index())
        {
            int own = Array.IndexOf(axes, axis);
            if (own < 0) continue;

            // The first lane stays where it is.
            using Evaluator evaluator = terms.Rent();
            for (int i = 0; i < axes.Length; i++) evaluator.Input(i).Fill(x[axes[i]]);
            Span<double> nodes = evaluator.Input(own);
            for (int i = 1; i < ScanNodes; i++)
                nodes[i] = box.Centre[axis] + box.Lengths[axis] * ((i - 1.0) / (ScanNodes - 2) - 0.5);
            evaluator.Run(ScanNodes);

            ReadOnlySpan<double> values = evaluator.Output(0);
            int best = 0;
            for (int i = 1; i < ScanNodes; i++) best = values[i] < values[best] - precision ? i : best;
            x[axis] = nodes[best];
            hasMoved |= best > 0;
        }
        return hasMoved;
    }
}
