using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// What measuring position says of the minimum: the third and fourth read-outs. Positions have the
/// density ρ = exp(−S/ν)/Z, so by Laplace's method min S = −ν ln Z + (ν/2) ln det(2πC) + O(ν²),
/// where C is their covariance, and ⟨f⟩ = f(x*) + O(ν). Errors are statistical only.
/// </summary>
/// <param name="register">The nodes of the outcomes.</param>
/// <param name="estimators">With the Cole-Hopf value map.</param>
/// <param name="outcomes">A fraction for each node.</param>
/// <param name="logSuccess">ln P(success) before amplification.</param>
/// <param name="functions">Formulas in x alone.</param>
internal sealed class PositionReadOut(
    PositionRegister register, Estimators estimators, Outcomes outcomes, Estimate logSuccess, Expr[] functions)
{
    public const string SeveralMinima = "several_minima";
    public const string OutsideBox = "outside_box";

    /// <summary>
    /// Empirical: a fitted peak has an error of the same order as its gap, so the gap is doubled.
    /// </summary>
    private const double BiasPerGap = 2;

    /// <summary>An empty node counts as half a shot, so that its log is finite.</summary>
    private const double ShotsOfEmptyNode = 0.5;

    private static readonly Estimate TooFewNodes = Estimate.None(Estimators.NoShots,
        "Too few nodes have a share to show the peak's width. Take more shots or nodes.");

    private readonly Grid grid = register.Grid;
    private readonly double nu = estimators.Nu;
    private (double[] Mean, Matrix<double> Covariance)? moments;

    /// <summary>
    /// −ν ln Σ exp(−S/ν) over the nodes of one copy of the box, as the paper's digital algorithm
    /// has it.
    /// </summary>
    public Estimate MinimumFromSum =>
        Estimators.Linear(logSuccess, -nu, -nu * (estimators.LogUnit - register.LogCopies));

    /// <summary>−ν ln Z.</summary>
    public Estimate MinimumFromNorm => Estimators.Linear(MinimumFromSum, 1, -nu * register.LogCellVolume);

    /// <summary>⟨f⟩ for each function.</summary>
    public Estimate[] Expectations => field ??= FunctionMeans(OccupiedNodes);

    /// <summary>
    /// Laplace's estimate, the mean position and ⟨f⟩, all within the highest peak's basin.
    /// </summary>
    public MinimumResult Minimum => field ??= ByLaplace();

    /// <summary>Whether no minimiser is named because several compete.</summary>
    public bool HasRivals => Minimum.Location[0].Code == SeveralMinima;

    /// <summary>
    /// The mean and the covariance of position in that basin; null if it has too few shots or lies outside.
    /// </summary>
    public (double[] Mean, Matrix<double> Covariance)? Moments => Minimum.Value.Value is null ? null : moments;

    private bool IgnoresRivals { get; init; }

    private int[] OccupiedNodes =>
        field ??= [.. Enumerable.Range(0, grid.Count).Where(node => outcomes.Fractions[node] > 0)];

    private double[][] FunctionsAtNodes => field ??= Array.ConvertAll(functions, SampleMirrored);

    private Basins Basins => field ??= Basins.Find(register, outcomes);

    /// <summary>For a state whose lesser peaks are known to be its flaws, and no minima of S.</summary>
    public PositionReadOut IgnoringRivals() =>
        new(register, estimators, outcomes, logSuccess, functions) { IgnoresRivals = true };

    /// <summary>
    /// The minimum with its bias counted as the gap to a peak that is fitted to the histogram
    /// itself.
    /// </summary>
    public MinimumResult MinimumWithBias()
    {
        if (Minimum.Value.Value is null) return Minimum;

        Grid stencil = Peak.Stencil(grid.Point(Basins.Top), Array.ConvertAll(grid.Axes, axis => axis.Spacing));
        Peak peak = Peak.Fit(stencil, HeightsAroundTop(), register.Domain, maxStep: 1);
        double[] location = register.Fold(peak.Location);
        double[] values = Tape.OfTimeAndPosition(functions, location.Length).Evaluate([0, .. location]);
        double least = -nu * (estimators.LogUnit + logSuccess.Number() + peak.LogHeight - Math.Log(outcomes.Success));

        static Estimate WithGap(Estimate estimate, double gap) => estimate.WithBias(BiasPerGap * Math.Abs(gap));
        return new MinimumResult(
            WithGap(Minimum.Value, Minimum.Value.Number() - least),
            [.. Minimum.Location.Select((x, k) => WithGap(x, register.Offset(k, x.Number(), location[k])))],
            [.. Minimum.Functions.Select((mean, i) => WithGap(mean, mean.Number() - values[i]))]);
    }

    private MinimumResult ByLaplace()
    {
        bool anyAccepted = logSuccess.Value is not null && outcomes.Success > 0;
        if (!anyAccepted) return WithoutMinimiser(TooFewNodes, TooFewNodes);

        double[] top = grid.Point(Basins.Top);
        if (!register.InBox(top))
        {
            Estimate outside = Estimate.None(OutsideBox,
                $"S is least near {FormulaSampler.Show(top)}, outside the box. Widen the box.");
            return WithoutMinimiser(outside, outside);
        }

        // Moments are taken about the peak, since on a periodic axis the basin may lie across the seam.
        int[] basin = Array.FindAll(OccupiedNodes, Basins.Holds);
        Func<int, double>[] offsets = [.. top.Select((origin, k) => OffsetFrom(origin, k))];
        Estimate[] meanOffsets = Array.ConvertAll(offsets, offset => Mean(offset, basin));
        if (basin.Length <= grid.Dimension || meanOffsets[0].Value is null)
            return WithoutMinimiser(TooFewNodes, TooFewNodes);

        double[] means = meanOffsets.Numbers();
        Estimate value = LaplaceValue(basin, offsets, means);
        if (!IgnoresRivals && Basins.Rivals is [int rival, ..])
        {
            string Show(int node) => FormulaSampler.Show(register.Fold(grid.Point(node)));
            return WithoutMinimiser(value, Estimate.None(SeveralMinima,
                $"Several minima compete, near {Show(Basins.Top)} and {Show(rival)} among them. "
                + "Their mean is no minimiser; a smaller nu or viscosity tells them apart unless they tie."));
        }

        Estimate Coordinate(Estimate mean, int k) => Estimate.Of(register.Fold(k, top[k] + means[k]), mean.Error);
        return new MinimumResult(value, [.. meanOffsets.Select(Coordinate)], FunctionMeans(basin));
    }

    /// <summary>−ν ln Z + (ν/2) ln det(2πC), with Z and C taken over the basin.</summary>
    private Estimate LaplaceValue(int[] basin, Func<int, double>[] offsets, double[] means)
    {
        int d = grid.Dimension;
        double mass = Mass(basin);
        double Covariance(int j, int k) =>
            basin.Sum(node => outcomes.Fractions[node] * offsets[j](node) * offsets[k](node)) / mass
                - means[j] * means[k];

        var covariance = Matrix<double>.Build.Dense(d, d, Covariance);
        moments = ([.. grid.Point(Basins.Top).Zip(means, (top, mean) => top + mean)], covariance);
        double determinant = (2 * Math.PI * covariance).Determinant();
        bool hasWidth = determinant > 0;
        if (!hasWidth) return TooFewNodes;

        double basinFraction = mass / outcomes.Success;
        double logZ = estimators.LogUnit + logSuccess.Number() + Math.Log(basinFraction) + register.LogCellVolume;

        // From n shots in the basin, ½ ln det C has the variance d/2n, and the log of its fraction (1 − fraction)/n.
        double noise = estimators.Z * Math.Sqrt((d / 2.0 + 1 - basinFraction) / (mass * outcomes.Shots));
        return Estimate.Of(nu * (Math.Log(determinant) / 2 - logZ), nu * double.Hypot(noise, logSuccess.Error));
    }

    private MinimumResult WithoutMinimiser(Estimate value, Estimate reason) =>
        new(value, [.. Enumerable.Repeat(reason, grid.Dimension)], [.. Enumerable.Repeat(reason, functions.Length)]);

    /// <summary>Gives each node's coordinate along an axis, less an origin.</summary>
    private Func<int, double> OffsetFrom(double origin, int axis)
    {
        double[] offsets = Array.ConvertAll(grid.Axes[axis].Coordinates(), x => register.Offset(axis, x, origin));
        return node => offsets[grid.IndexAlong(node, axis)];
    }

    private double Mass(int[] nodes) => nodes.Sum(node => outcomes.Fractions[node]);

    private Estimate[] FunctionMeans(int[] nodes) =>
        Array.ConvertAll(FunctionsAtNodes, values => Mean(node => values[node], nodes));

    /// <summary>The sample mean over the shots that landed on some nodes.</summary>
    private Estimate Mean(Func<int, double> atNode, int[] nodes)
    {
        double mass = Mass(nodes);
        double hits = Math.Round(mass * outcomes.Shots);

        // No mass times infinitely many shots is NaN, which fails this too.
        bool hasVariance = hits > 1;
        if (!hasVariance) return Estimators.NoShot("in the ancilla's window, or only one");

        double mean = nodes.Sum(node => outcomes.Fractions[node] * atNode(node)) / mass;
        if (double.IsInfinity(hits)) return Estimate.Of(mean, 0);

        double variance = nodes.Sum(node => outcomes.Fractions[node] * Math.Pow(atNode(node) - mean, 2)) / mass;
        return Estimate.Of(mean, estimators.Z * Math.Sqrt(variance / (hits - 1)));
    }

    /// <summary>A function at the nodes. Behind a wall it has its value at the mirror image.</summary>
    private double[] SampleMirrored(Expr function)
    {
        Expr InBox(int k)
        {
            if (!register.HasWalls(k)) return Expr.X(k);

            double wall = register.Domain.Upper[k];
            return wall - Algebra.Apply(Op.Abs, wall - Expr.X(k));
        }

        return new GridSampler(function.Substitute(Kind.X, InBox), grid.Dimension).Sample(grid, 0, Workers.Single);
    }

    /// <summary>The histogram on the stencil about its highest node, in C order.</summary>
    private double[] HeightsAroundTop()
    {
        int[] nodes = [0];
        for (int k = 0; k < grid.Dimension; k++)
        {
            int index = grid.IndexAlong(Basins.Top, k);
            int[] indices = [index - 1, index, index + 1];
            int[] offsets = Array.ConvertAll(indices, j => grid.Axes[k].WrapIndex(j) * grid.Strides[k]);
            nodes = [.. nodes.SelectMany(_ => offsets, (node, offset) => node + offset)];
        }

        return Array.ConvertAll(nodes, node => Math.Max(outcomes.Fractions[node], ShotsOfEmptyNode / outcomes.Shots));
    }
}
