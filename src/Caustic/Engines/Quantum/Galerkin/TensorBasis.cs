using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// The products of one function of each axis, and what formulas become in them. Coefficients are in C order. A rule
/// over time says at which times a formula is taken, and with which weights.
/// </summary>
internal sealed class TensorBasis(Domain domain, AxisBasis[] bases)
{
    public AxisBasis[] Axes => bases;
    public int[] Shape { get; } = Array.ConvertAll(bases, basis => basis.Count);
    public int Count { get; } = bases.Aggregate(1, (count, basis) => count * basis.Count);

    private int[] LiftedShape => Array.ConvertAll(bases, basis => basis.CountWithLifts);

    public static GaussRule At(double time) => new([time], [1]);

    /// <summary>The formula's coefficients in the waves.</summary>
    public double[] Project(Expr formula, GaussRule times, string key)
    {
        var sum = new double[Count];
        foreach (Expr part in PartsByAxes(formula))
        {
            var (values, shape) = Sample(part, NodesOf(part), times, key);
            foreach (var (k, basis) in bases.Index())
            {
                bool isConstant = shape[k] == 1;
                values = Contraction.Along(values, shape, k, basis.Count,
                    i => isConstant ? [basis.OfOne[i]] : basis.Projection[i]);
            }
            TensorPrimitives.Add(sum, values, sum);
        }
        return sum;
    }

    /// <summary>The Kronecker products that add up to c·∂_j∂_k…, for a coefficient c and the axes j, k, ….</summary>
    public IEnumerable<double[][]?[]> Products(Expr coefficient, int[] derivatives, GaussRule times, string key)
    {
        foreach (Expr part in PartsByAxes(coefficient))
        {
            // A constant goes with the matrix of one axis.
            int[] axes = part.Has(Kind.X) ? part.Indices(Kind.X) : [derivatives.FirstOrDefault()];
            double[][] nodes = NodesOf(part);
            nodes[axes[0]] = bases[axes[0]].Rule.Nodes;

            var (values, shape) = Sample(part, nodes, times, key);
            int[] varying = [.. axes.Order()];
            foreach (double[][] factors in CrossApproximation.Of(values, Array.ConvertAll(varying, k => shape[k])))
            {
                double[][]? MatrixOf(AxisBasis basis, int k)
                {
                    double[]? factor = factors.ElementAtOrDefault(Array.IndexOf(varying, k));
                    int order = derivatives.Count(axis => axis == k);
                    return factor is null && order == 0 ? null : basis.Matrix(factor, order);
                }
                yield return [.. bases.Select(MatrixOf)];
            }
        }
    }

    /// <summary>The formula's mean over the box.</summary>
    public double Mean(Expr formula, GaussRule times, string key)
    {
        var (values, shape) = Sample(formula, NodesOf(formula), times, key);
        for (int k = 0; k < bases.Length; k++)
        {
            double[] weights = WeightsInBox(k);
            if (shape[k] > 1) values = Contraction.Along(values, shape, k, 1, _ => Normalised(weights));
        }
        return values[0];

        static double[] Normalised(double[] weights)
        {
            double total = weights.Sum();
            return Array.ConvertAll(weights, weight => weight / total);
        }
    }

    /// <summary>∫ formula² over the box, on which every rule has knots.</summary>
    public double SquaresInBox(Expr formula, string key)
    {
        var (values, shape) = Sample(formula * formula, NodesOf(formula), At(0), key);
        for (int k = 0; k < bases.Length; k++)
        {
            double[] weights = shape[k] == 1 ? [domain.Length(k)] : WeightsInBox(k);
            values = Contraction.Along(values, shape, k, 1, _ => weights);
        }
        return values[0];
    }

    /// <summary>
    /// A function that has the formula's values on every absorbing wall, by transfinite interpolation. It has a
    /// coefficient for each product of waves and lifts, which is 0 unless the product has a lift.
    /// </summary>
    public double[] Lifting(Expr onWalls, double time, string key)
    {
        var lifted = new Grid([.. LiftedShape.Select(count => new Axis(0, 1, count, Periodic: false))]);
        var coefficients = new double[lifted.Count];
        foreach (int wallAxis in Enumerable.Range(0, bases.Length).Where(k => bases[k].HasLifts))
        {
            double[] NodesAlong(AxisBasis basis, int k)
            {
                double[] walls = basis.HasLifts ? [domain.Lower[k], domain.Upper[k]] : [];
                return k == wallAxis ? walls : [.. basis.Rule.Nodes, .. walls];
            }

            var (values, shape) = Sample(onWalls, [.. bases.Select(NodesAlong)], At(time), key);
            foreach (var (k, basis) in bases.Index())
            {
                values = Contraction.Along(values, shape, k, basis.CountWithLifts,
                    i => LiftingRow(basis, i, isOnWallsOnly: k == wallAxis));
            }
            for (int i = 0; i < values.Length; i++)
            {
                if (lifted.IndexAlong(i, wallAxis) >= bases[wallAxis].Count) coefficients[i] = values[i];
            }
        }
        return coefficients;
    }

    /// <summary>A lifting's coefficients in the waves alone.</summary>
    public double[] Project(double[] lifting) => KroneckerSum.Apply(bases, new double[bases.Length][][], lifting);

    /// <summary>The values at the register's nodes of a sum of waves, or of waves and lifts.</summary>
    public double[] OnRegister(double[] coefficients)
    {
        int[] shape = coefficients.Length == Count ? [.. Shape] : LiftedShape;
        foreach (var (k, basis) in bases.Index())
        {
            int used = shape[k];
            coefficients = Contraction.Along(coefficients, shape, k, basis.Register.Count,
                node => basis.Synthesis[node][..used]);
        }
        return coefficients;
    }

    /// <summary>
    /// From values at the rule's nodes and on the two walls: a lift has its wall's value, and the waves have what the
    /// lifts leave.
    /// </summary>
    private static double[] LiftingRow(AxisBasis basis, int index, bool isOnWallsOnly)
    {
        int lift = index - basis.Count;
        if (lift >= 0)
            return [.. new double[isOnWallsOnly ? 0 : basis.Rule.Nodes.Length], 1 - lift, lift];
        if (isOnWallsOnly) return [0, 0];
        return [.. basis.Projection[index], .. basis.Gram[index][basis.Count..].Select(overlap => -overlap)];
    }

    /// <summary>The sums of the terms that vary along the same axes.</summary>
    private static IEnumerable<Expr> PartsByAxes(Expr formula) => formula.Terms
        .Where(term => !term.Is(0))
        .GroupBy(term => string.Join(' ', term.Indices(Kind.X)))
        .Select(Algebra.Sum);

    private double[] WeightsInBox(int axis)
    {
        double InBox(double x, double weight) => x > domain.Lower[axis] && x < domain.Upper[axis] ? weight : 0;
        return [.. bases[axis].Rule.Nodes.Zip(bases[axis].Rule.Weights, InBox)];
    }

    /// <summary>The rule's nodes on each axis along which the formula varies, and one node on the others.</summary>
    private double[][] NodesOf(Expr formula)
    {
        int[] used = formula.Indices(Kind.X);
        return [.. bases.Select((basis, k) => used.Contains(k) ? basis.Rule.Nodes : [domain.Lower[k]])];
    }

    private static (double[] Values, int[] Shape) Sample(Expr formula, double[][] nodes, GaussRule times, string key)
    {
        var grid = new Grid(Array.ConvertAll(nodes, line => new Axis(0, 1, line.Length, Periodic: false)));
        if (!formula.Has(Kind.T)) times = At(0);

        var values = new double[grid.Count];
        using Evaluator evaluator = Tape.OfTimeAndPosition([formula], nodes.Length).Rent();
        for (int first = 0; first < values.Length; first += Evaluator.Block)
        {
            Span<double> block = values.AsSpan(first, Math.Min(Evaluator.Block, values.Length - first));
            foreach (var (time, weight) in times.Nodes.Zip(times.Weights))
            {
                evaluator.Input(0).Fill(time);
                for (int k = 0; k < nodes.Length; k++)
                {
                    Span<double> coordinates = evaluator.Input(k + 1);
                    for (int i = 0; i < block.Length; i++) coordinates[i] = nodes[k][grid.IndexAlong(first + i, k)];
                }
                evaluator.Run(block.Length);
                TensorPrimitives.MultiplyAdd(evaluator.Output(0)[..block.Length], weight, block, block);
            }
        }

        int fault = Array.FindIndex(values, value => !double.IsFinite(value));
        if (fault < 0) return (values, grid.Shape);

        double[] x = [.. nodes.Select((line, k) => line[grid.IndexAlong(fault, k)])];
        throw new ProblemException(key, $"It is not finite at x = {FormulaSampler.Show(x)}. Make it finite there, "
            + "or give walls to an open axis, along which the register reaches beyond the box.");
    }
}
