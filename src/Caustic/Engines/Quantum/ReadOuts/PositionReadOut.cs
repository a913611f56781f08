using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>What measuring position says of the minimum: the third and fourth read-outs. Errors are statistical only.</summary>
/// <param name="register">The nodes of the outcomes.</param>
/// <param name="estimators">With ν above 0.</param>
/// <param name="outcomes">A share for each node.</param>
/// <param name="logSuccess">ln P(success) before amplification.</param>
/// <param name="functions">Formulas in x alone.</param>
internal sealed class PositionReadOut(PositionRegister register, Estimators estimators, Outcomes outcomes, Estimate logSuccess,
    Expr[] functions)
{
    public const string SeveralMinima = "several_minima";

    private readonly Grid grid = register.Grid;
    private readonly double nu = estimators.Nu;

    /// <summary>−ν ln Σ exp(−S/ν) over the nodes of one copy of the box, as the paper's digital algorithm has it.</summary>
    public Estimate MinimumFromSum => Estimators.Linear(logSuccess, -nu, -nu * (estimators.LogUnit - register.LogCopies));

    /// <summary>−ν ln Z.</summary>
    public Estimate MinimumFromNorm => Estimators.Linear(MinimumFromSum, 1, -nu * register.LogCellVolume);

    /// <summary>⟨f⟩ for each function.</summary>
    public Estimate[] Expectations => field ??= Array.ConvertAll(Samples, values => Mean(node => values[node], Nodes(_ => true)));

    /// <summary>Laplace's estimate −ν ln Z + (ν/2) ln det(2πC), the mean position and ⟨f⟩, all within the highest peak's basin.</summary>
    public MinimumResult Minimum => field ??= Laplace();

    private double[][] Samples => field ??=
        Array.ConvertAll(functions, f => new GridSampler(Folded(f), grid.Dimension).Sample(grid, 0, Workers.Single));
    private Basins Basins => field ??= new Basins(register, outcomes);

    /// <summary>The minimum with its bias counted as the gap to a peak that is fitted to the histogram itself.</summary>
    public MinimumResult MinimumWithBias()
    {
        if (Minimum.Value.Value is null) return Minimum;
        Grid stencil = Peak.Stencil(grid.Point(Basins.Top), [.. grid.Axes.Select(axis => axis.Spacing)]);
        Peak peak = Peak.Fit(stencil, AroundTop(), register.Domain, 1);
        double[] x = [.. peak.Location.Select((c, k) => register.Fold(k, c))];
        double[] values = Tape.OfTimeAndPosition(functions, x.Length).Evaluate([0, .. x]);
        double least = -nu * (estimators.LogUnit + logSuccess.Value!.Value + peak.LogShare - Math.Log(outcomes.Success));

        // The fit has an error of the same order as the gap, so the gap is doubled.
        static Estimate Widened(Estimate e, Func<double, double> gap) =>
            e.Value is { } v ? Estimate.Of(v, e.Error + 2 * Math.Abs(gap(v))) : e;
        return new MinimumResult(Widened(Minimum.Value, value => value - least),
            [.. Minimum.Location.Select((e, k) => Widened(e, value => register.Offset(k, value, x[k])))],
            [.. Minimum.Functions.Select((e, i) => Widened(e, value => value - values[i]))]);
    }

    private MinimumResult Laplace()
    {
        int d = grid.Dimension;
        MinimumResult Without(Estimate value, Estimate rest) =>
            new(value, [.. Enumerable.Repeat(rest, d)], [.. functions.Select(_ => rest)]);
        Estimate Few() =>
            Estimate.None(Estimators.NoShots, "Too few nodes have a share to show the peak's width. Take more shots or nodes.");
        if (logSuccess.Value is null || !(outcomes.Success > 0)) return Without(Few(), Few());
        double[] top = grid.Point(Basins.Top);
        if (!register.InBox(top))
        {
            Estimate outside = Estimate.None("outside_box", $"S is least near {FormulaSampler.Show(top)}, outside the box. Widen the box.");
            return Without(outside, outside);
        }

        int[] basin = Nodes(Basins.Holds);
        double[][] offsets = [.. grid.Axes.Select((axis, k) => Array.ConvertAll(axis.Coordinates(), x => register.Offset(k, x, top[k])))];
        double Offset(int node, int k) => offsets[k][grid.IndexAlong(node, k)];
        Estimate[] means = [.. top.Select((_, k) => Mean(node => Offset(node, k), basin))];
        if (basin.Length <= d || means[0].Value is null) return Without(Few(), Few());
        double[] centre = Array.ConvertAll(means, mean => mean.Value!.Value);
        double mass = basin.Sum(node => outcomes.Shares[node]);
        var covariance = Matrix<double>.Build.Dense(d, d, (j, k) =>
            basin.Sum(node => outcomes.Shares[node] * Offset(node, j) * Offset(node, k)) / mass - centre[j] * centre[k]);
        double logZ = estimators.LogUnit + logSuccess.Value.Value + Math.Log(mass / outcomes.Success) + register.LogCellVolume;
        double noise = estimators.Z * Math.Sqrt((d / 2.0 + 1 - mass / outcomes.Success) / (mass * outcomes.Shots));
        double determinant = (2 * Math.PI * covariance).Determinant();
        Estimate value = determinant > 0
            ? Estimate.Of(nu * (Math.Log(determinant) / 2 - logZ), nu * double.Hypot(noise, logSuccess.Error))
            : Few();

        string Show(int node) => FormulaSampler.Show([.. grid.Point(node).Select((x, k) => register.Fold(k, x))]);
        return Basins.Rivals is [var rival, ..]
            ? Without(value, Estimate.None(SeveralMinima, $"Several minima compete, near {Show(Basins.Top)} and {Show(rival)} among them. "
                + "Their mean is no minimiser; a smaller nu or viscosity tells them apart unless they tie."))
            : new(value, [.. means.Select((mean, k) => Estimate.Of(register.Fold(k, top[k] + centre[k]), mean.Error))],
                Array.ConvertAll(Samples, values => Mean(node => values[node], basin)));
    }

    private int[] Nodes(Func<int, bool> wanted) =>
        [.. Enumerable.Range(0, grid.Count).Where(node => outcomes.Shares[node] > 0 && wanted(node))];

    private Estimate Mean(Func<int, double> of, int[] nodes)
    {
        double mass = nodes.Sum(node => outcomes.Shares[node]), accepted = Math.Round(mass * outcomes.Shots);
        if (!(accepted > 1)) return Estimators.NoShot("in the ancilla's window, or only one");
        double mean = nodes.Sum(node => outcomes.Shares[node] * of(node)) / mass;
        double variance = double.IsFinite(accepted) ? nodes.Sum(node => outcomes.Shares[node] * Math.Pow(of(node) - mean, 2)) / mass : 0;
        return Estimate.Of(mean, estimators.Z * Math.Sqrt(variance / (accepted - 1)));
    }

    private Expr Folded(Expr function) => function.Substitute(Kind.X, k => !register.HasWalls(k) ? Expr.X(k)
        : register.Domain.Upper[k] - Algebra.Apply(Op.Abs, register.Domain.Upper[k] - Expr.X(k)));

    private double[] AroundTop()
    {
        List<int> nodes = [0];
        for (int k = 0; k < grid.Dimension; k++)
        {
            int index = grid.IndexAlong(Basins.Top, k), count = grid.Axes[k].Count;
            nodes = [.. nodes.SelectMany(node => Enumerable.Range(index + count - 1, 3).Select(j => node + j % count * grid.Strides[k]))];
        }
        return [.. nodes.Select(node => Math.Max(outcomes.Shares[node], 0.5 / outcomes.Shots))];
    }
}
