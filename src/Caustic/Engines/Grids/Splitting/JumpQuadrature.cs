using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Product integration of u = exp(−S0/2ν) across jumps of S0 that lie square to the axes. A cell that holds a jump
/// gives each of its nodes ∫ u·φ, with φ the node's hat function, in place of the trapezoid rule's share. A sum over
/// the nodes is then of second order, and a piece that lies between two nodes keeps its weight and its centre.
/// </summary>
internal sealed class JumpQuadrature
{
    /// <summary>Where jumps cross, the points are a product over the axes, which these keep small.</summary>
    private const int MaxDimension = 3;
    private const int MaxCrossings = 4096;

    /// <summary>
    /// From rounding: a jump within this fraction of a cell from a node cuts the cells on both sides.
    /// </summary>
    private const double OnNode = 1e-6;

    /// <summary>Empirical: paths whose mean foot is within so many cells of a jump start at that jump.</summary>
    private const double NearJumpCells = 2;

    private readonly CompiledData data;
    private readonly Expr initial;
    private readonly Expr[] x;
    private readonly Tape periodicPart;

    private JumpQuadrature(CompiledData data, Expr initial, Expr[] x)
    {
        this.data = data;
        this.initial = initial;
        this.x = x;
        periodicPart = new Tape([initial - Algebra.Dot(data.MeanGradient, x)], x);
    }

    /// <summary>Null unless S0 jumps, and each of its switches depends on one coordinate.</summary>
    public static JumpQuadrature? For(Model model, CompiledData data)
    {
        if (!data.InitialMayJump || data.InitialIsOpaque || model.Dimension > MaxDimension) return null;

        Expr[] x = Expr.Vector(Kind.X, model.Dimension);
        bool IsOfOneAxis(Expr function) => function.Nodes().Count(node => node.Op == Op.Variable) == 1;
        if (!model.Initial.SwitchingFunctions().All(IsOfOneAxis)) return null;

        double crossings = 1;
        for (int k = 0; k < x.Length; k++)
        {
            var side = new Interval(model.Domain.Lower[k], model.Domain.Upper[k]);
            crossings *= 1 + Switches.Along(model.Initial, x[k], side).Length;
        }
        return crossings <= MaxCrossings ? new JumpQuadrature(data, model.Initial, x) : null;
    }

    /// <summary>What stands for S0 − MeanGradient·x at the nodes, in a sum at this ν.</summary>
    public double[] Sample(Grid grid, double nu, Workers workers)
    {
        double[] values = data.SampleInitial(grid, workers);
        Dictionary<int, List<Abscissa>>[] rules = [.. grid.Axes.Select(RulesAlong)];
        bool IsBesideJump(int node)
        {
            for (int k = 0; k < rules.Length; k++)
            {
                if (rules[k].ContainsKey(grid.IndexAlong(node, k))) return true;
            }
            return false;
        }

        int[] nodes = [.. Enumerable.Range(0, grid.Count).Where(IsBesideJump)];
        workers.For(nodes.Length, i =>
        {
            List<Abscissa> RuleAlong(Axis axis, int k)
            {
                int index = grid.IndexAlong(nodes[i], k);
                return rules[k].GetValueOrDefault(index) ?? [new(axis[index], 1)];
            }
            values[nodes[i]] = SoftMean([.. grid.Axes.Select(RuleAlong)], nu);
        });
        return values;
    }

    /// <summary>
    /// The error of a sum whose paths start at a jump. The hats take the kernel as linear across a cell, over which it
    /// changes by exp(a) with a = |p|·Δx/2ν. By Hoeffding's lemma, that changes ln u by at most min(a, a²/8).
    /// </summary>
    public Func<Arrival, double> BlurErrorOn(Grid grid, double nu)
    {
        double[][] switches = [.. grid.Axes.Select(SwitchesAlong)];
        double Along(int k, Arrival arrival)
        {
            Axis axis = grid.Axes[k];
            bool IsNearFoot(double place) =>
                MinimumSearch.DistanceAlong(axis, place, arrival.Foot[k]) <= NearJumpCells * axis.Spacing;
            if (!Array.Exists(switches[k], IsNearFoot)) return 0;

            double a = Math.Abs(arrival.Gradient[k]) * axis.Spacing / (2 * nu);
            return 2 * nu * Math.Min(a, a * a / 8);
        }
        return arrival => Enumerable.Range(0, grid.Dimension).Sum(k => Along(k, arrival));
    }

    private double[] SwitchesAlong(Axis axis, int k)
    {
        double margin = OnNode * axis.Spacing;
        return Switches.Along(initial, x[k], new Interval(axis[0] - margin, axis[axis.Cells] + margin));
    }

    /// <summary>The rule of each node that is beside a cut cell. Its weights add up to 1.</summary>
    private Dictionary<int, List<Abscissa>> RulesAlong(Axis axis, int k)
    {
        double margin = OnNode * axis.Spacing;
        double[] switches = SwitchesAlong(axis, k);
        int CellAt(double place) => (int)Math.Floor(axis.Locate(place));
        int Wrapped(int index) => axis.Periodic ? axis.WrapIndex(index) : index;
        HashSet<int> cutCells = [.. switches
            .SelectMany(place => new[] { Wrapped(CellAt(place - margin)), Wrapped(CellAt(place + margin)) })
            .Where(cell => cell >= 0 && cell < axis.Cells)];

        // The order grows with the grid, so that refinement sees the error on a piece that is thinner than any cell.
        int order = 2 + int.Log2(axis.Count);
        var rules = new Dictionary<int, List<Abscissa>>();
        foreach (int node in cutCells.SelectMany(cell => new[] { cell, Wrapped(cell + 1) }).Distinct())
        {
            IEnumerable<Abscissa> ShareOf(int cell, int corner) => cutCells.Contains(cell)
                ? UnderHat(axis, cell, corner, switches, order)
                : [new(axis[node], 0.5)];

            int below = Wrapped(node - 1);
            rules[node] = [.. ShareOf(below, corner: below + 1), .. ShareOf(node, corner: node)];
        }
        return rules;
    }

    /// <summary>A Gauss rule on each piece of a cell, times the hat function of one of its two corners.</summary>
    private static IEnumerable<Abscissa> UnderHat(Axis axis, int cell, int corner, double[] switches, int order)
    {
        double lower = axis[cell];
        double upper = axis[cell + 1];
        double[] ends = [lower, .. switches.Where(place => place > lower && place < upper), upper];
        foreach (var (start, end) in ends.Zip(ends[1..]))
        {
            var piece = GaussRule.Legendre(start, end, order);
            foreach (var (place, weight) in piece.Nodes.Zip(piece.Weights))
            {
                double hat = Math.Max(0, 1 - Math.Abs(place - axis[corner]) / axis.Spacing);
                yield return new Abscissa(place, hat * weight / axis.Spacing);
            }
        }
    }

    /// <summary>−2ν ln Σ w·exp(−S0/2ν) over the product of a rule for each axis.</summary>
    private double SoftMean(List<Abscissa>[] rules, double nu)
    {
        int count = rules.Aggregate(1, (product, rule) => product * rule.Count);
        double[][] points = Array.ConvertAll(rules, _ => new double[count]);
        double[] weights = [.. Enumerable.Repeat(1.0, count)];
        int stride = 1;
        foreach (var (k, rule) in rules.Index())
        {
            for (int i = 0; i < count; i++)
            {
                Abscissa abscissa = rule[i / stride % rule.Count];
                points[k][i] = abscissa.Place;
                weights[i] *= abscissa.Weight;
            }
            stride *= rule.Count;
        }

        double[] values = periodicPart.Evaluate(points, count)[0];
        double lowest = TensorPrimitives.MinNumber<double>(values.AsSpan(0, count));
        if (!double.IsFinite(lowest)) return lowest;

        // No path starts where S0 is NaN.
        double total = 0;
        for (int i = 0; i < count; i++)
        {
            if (double.IsFinite(values[i])) total += weights[i] * Math.Exp((lowest - values[i]) / (2 * nu));
        }
        return lowest - 2 * nu * Math.Log(total);
    }

    private readonly record struct Abscissa(double Place, double Weight);
}
