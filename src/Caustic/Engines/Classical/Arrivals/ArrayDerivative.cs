using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>
/// ∂S/∂c_j for the samples of an array c, along an optimal path: the integral of ∂/∂c of its <see cref="PathCost"/>
/// times the weight of sample j, and the same of S0 at its end. The path is cut where it crosses the array's lines.
/// </summary>
internal sealed class ArrayDerivative
{
    /// <summary>A path is first cut into so many stretches, few of which can hold a periodic seam.</summary>
    private const int Stretches = 64;

    private readonly PathCost cost;
    private readonly int length;
    private readonly Use[] alongPath, atEnd;

    public ArrayDerivative(Model model, PathCost cost, string name)
    {
        this.cost = cost;
        length = model.Problem.Data[name].Samples.Items.Length;
        alongPath = UsesIn(cost.Integrand, name, model.Dimension);
        atEnd = UsesIn(model.Initial, name, model.Dimension);
    }

    /// <summary>A point without a path has an empty row.</summary>
    public SparseRow Along(Trajectory? path)
    {
        Dictionary<int, double> row = [];
        if (path is not null)
        {
            foreach (Use use in alongPath) Add(row, use, CutAtLines(use, cost.Stretches(path, Stretches)));

            double[] end = [0, .. path.X[^1], .. path.P[^1]];
            foreach (Use use in atEnd) Add(row, use, [new Stretch(end, end, Duration: 1)]);
        }

        int[] indices = [.. row.Keys.Where(index => row[index] != 0).Order()];
        return new SparseRow(length, indices, Array.ConvertAll(indices, index => row[index]));
    }

    private static Use[] UsesIn(Expr formula, string name, int dimension)
    {
        Expr change = Expr.Symbol("change");
        Use Compile(Expr call)
        {
            Expr changed = formula.Rewrite(node => node.Equals(call) ? call + change : null);
            Expr derivative = changed.Derivative(change).Substitute(change, 0);

            // An array of cells takes the floor of a position.
            Expr[] positions = Array.ConvertAll(call.Args, index => index.Op == Op.Floor ? index.Args[0] : index);
            return new Use((SampledFunction)call.Function!, Tape.OfTimeAndPosition(positions, dimension, Kind.P),
                Tape.OfTimeAndPosition([derivative, .. call.Args], dimension, Kind.P));
        }
        return [.. formula.Nodes().Where(node => (node.Function as SampledFunction)?.Name == name).Select(Compile)];
    }

    /// <summary>At every half of a cell, which serves for values at nodes and in cells alike.</summary>
    private static List<Stretch> CutAtLines(Use use, List<Stretch> stretches)
    {
        List<Stretch> pieces = [];
        foreach (Stretch stretch in stretches)
        {
            double[] from = use.Positions.Evaluate(stretch.From);
            double[] to = use.Positions.Evaluate(stretch.To);
            List<double> cuts = [0, 1];
            foreach (var (k, axis) in use.Array.Grid.Axes.Index())
            {
                double start = 2 * axis.Locate(from[k]);
                double end = 2 * axis.Locate(to[k]);
                double last = Math.Min(Math.Max(start, end), 2 * axis.Count);
                for (double line = Math.Max(Math.Floor(Math.Min(start, end)) + 1, -1); line < last; line++)
                {
                    if ((line - start) / (end - start) is > 0 and < 1 and var fraction) cuts.Add(fraction);
                }
            }
            cuts.Sort();
            pieces.AddRange(cuts.Zip(cuts.Skip(1), stretch.Part));
        }
        return pieces;
    }

    private static void Add(Dictionary<int, double> row, Use use, List<Stretch> stretches)
    {
        double[][] outputs = PathCost.AtGaussPoints(use.WithDerivative, stretches);
        var arguments = new double[outputs.Length - 1];
        for (int i = 0; i < outputs[0].Length; i++)
        {
            for (int k = 0; k < arguments.Length; k++) arguments[k] = outputs[k + 1][i];
            Spread(row, use.Array, arguments, k: 0, node: 0, outputs[0][i] * stretches[i / 2].Duration / 2);
        }
    }

    /// <summary>Shares an amount among the samples round a point, along axis k and those after it.</summary>
    private static void Spread(
        Dictionary<int, double> row, SampledFunction array, double[] x, int k, int node, double amount)
    {
        if (amount == 0) return;
        if (k == x.Length)
        {
            row[node] = row.GetValueOrDefault(node) + amount;
            return;
        }

        Axis axis = array.Grid.Axes[k];
        double position = axis.Periodic ? axis.Locate(x[k]) : Math.Clamp(axis.Locate(x[k]), 0, axis.Cells);
        int cell = (int)Math.Floor(position);
        double fraction = position - cell;
        int stride = array.Grid.Strides[k];
        Spread(row, array, x, k + 1, node + stride * axis.WrapIndex(cell), (1 - fraction) * amount);
        Spread(row, array, x, k + 1, node + stride * axis.WrapIndex(cell + 1), fraction * amount);
    }

    /// <summary>One call of the array: where it is read; and the derivative by its value, then its arguments.</summary>
    private sealed record Use(SampledFunction Array, Tape Positions, Tape WithDerivative);
}
