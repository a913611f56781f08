using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// S just before a kinetic step: the values at nodes, or S0's formula if there are none yet, less Weight·V(Time, ·).
/// V stays a formula, so that it is exact at any foot.
/// </summary>
internal sealed record StepInput(CompiledData Terrain, Grid Grid, double[]? Nodes, double Time, double Weight)
{
    /// <summary>All of it at the nodes, less Tilt·x. Unless it is to be kept, this uses up <see cref="Nodes"/>.</summary>
    public double[] Heights(bool keep, Workers workers)
    {
        double[] heights = Nodes is null ? Terrain.SampleInitial(Grid, workers) : keep ? [.. Nodes] : Nodes;
        Terrain.ApplyPotential(heights, Grid, Time, Weight, workers);
        return heights;
    }

    /// <summary>About how far each component of the gradient strays from the tilt.</summary>
    public double[] Spread(DataScales survey)
    {
        const int MostSamples = 512;
        double[] spread = Nodes is null ? [.. survey.InitialSlope] : new double[Grid.Dimension];
        for (int k = 0; k < spread.Length; k++)
        {
            for (int i = 0; Nodes is not null && i < Math.Min(MostSamples, Nodes.Length); i++)
            {
                int node = Nodes.Length <= MostSamples ? i : (int)((1 + QuasiRandom.At(i, 0)) / 2 * Nodes.Length);
                double rise = Grid.IndexAlong(node, k) > 0 ? Math.Abs(Nodes[node] - Nodes[node - Grid.Strides[k]]) : 0;
                if (double.IsFinite(rise)) spread[k] = Math.Max(spread[k], rise / Grid.Axes[k].Spacing);
            }
            spread[k] = 1.15 * (spread[k] + Weight * survey.Force[k]);
        }
        double least = spread.Max() > 0 ? 1e-3 * spread.Max() : 1e-3;
        return Array.ConvertAll(spread, along => Math.Max(along, least));
    }
}

/// <summary>One thread's way to read a landscape at a block of points: fill the positions, then read.</summary>
/// <param name="landscape">What is read.</param>
/// <param name="exact">Otherwise there is no gradient, and values between nodes are only multilinear.</param>
internal sealed class StepInputReader(StepInput landscape, bool exact) : IDisposable
{
    private const int Block = Evaluator.Block;

    private readonly Evaluator formula = landscape.Terrain.Heights(landscape.Nodes is null, exact).Rent();
    private readonly Interpolant? nodes = landscape.Nodes is null ? null : new Interpolant(landscape.Grid, landscape.Nodes);
    private readonly double[] sums = new double[landscape.Nodes is null ? 0 : (landscape.Grid.Dimension + 1) * Block];

    public ReadOnlySpan<double> Values => Result(0);

    /// <summary>The slope of the wall around S0's finite part at each position, if it has one.</summary>
    public Span<double> Walls => formula.Input(landscape.Grid.Dimension + 2);

    public Span<double> Position(int axis) => formula.Input(axis);
    public ReadOnlySpan<double> Slope(int axis) => Result(1 + axis);

    /// <summary>Sets one coordinate of the positions to origin + scale·offsets.</summary>
    public void Place(int axis, double origin, double scale, ReadOnlySpan<double> offsets)
    {
        Span<double> position = Position(axis)[..offsets.Length];
        position.Fill(origin);
        TensorPrimitives.MultiplyAdd(offsets, scale, position, position);
    }

    [MethodImpl(Simd.Hot)]
    public void Read(int count)
    {
        int d = landscape.Grid.Dimension;
        formula.Input(d)[..count].Fill(landscape.Time);
        formula.Input(d + 1)[..count].Fill(landscape.Weight);
        if (!exact) Walls[..count].Fill(CompiledData.SteepestWall);
        formula.Run(count);
        if (nodes is null) return;
        double[] tilt = landscape.Terrain.MeanGradient;
        Span<double> x = stackalloc double[d], gradient = stackalloc double[d];
        for (int i = 0; i < count; i++)
        {
            double value = formula.Output(0)[i];
            for (int k = 0; k < d; k++) value += tilt[k] * (x[k] = formula.Input(k)[i]);
            sums[i] = value + (exact ? nodes.At(x, gradient) : nodes.Roughly(x));
            for (int k = 0; k < d && exact; k++) sums[(1 + k) * Block + i] = gradient[k] + tilt[k] + formula.Output(1 + k)[i];
        }
    }

    public void Dispose() => formula.Dispose();

    private ReadOnlySpan<double> Result(int index) => nodes is null ? formula.Output(index) : sums.AsSpan(index * Block, Block);
}
