using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Benchmarks.Harness;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Benchmarks.Fields;

/// <summary>
/// The hardest peer for H = |p|²/2 + V(x) on a periodic box: the minimum over nodes in linear time, by Felzenszwalb and
/// Huttenlocher's lower envelope of parabolas, one pass an axis. A potential is split after Strang, and extrapolated in
/// the step. It shares the solver's threads and formula evaluator, has no error estimate, and is given its best
/// settings in hindsight.
/// </summary>
internal sealed class LowerEnvelope(Problem problem)
{
    /// <summary>Neighbouring lines are copied together, so that a pass across rows uses whole cache lines.</summary>
    private const int Tile = 8;

    private readonly Model model = Model.Of(problem);
    private readonly Workers workers = new(Environment.ProcessorCount);

    private SplitHamiltonian Hamiltonian => ((SplitHamiltonian)model.Hamiltonian);

    /// <summary>The time of the cheapest nodes and steps that reach the goal.</summary>
    public static Side Race(Bench bench, FieldRace race, double goal)
    {
        var baseline = new LowerEnvelope(race.Problem);
        int dimension = baseline.model.Dimension, lattice = dimension == 2 ? 32 : 8;
        int[] stepChoices = baseline.Hamiltonian.HasPotential ? [2, 4, 6, 8, 12] : [1];
        var (grid, steps) = (
            from nodes in Enumerable.Range(0, 50).Select(rung => lattice * (int)Math.Pow(1.12, rung)).Distinct()
            from count in stepChoices
            orderby count * Math.Pow(nodes, dimension)
            select (Nodes: nodes, Steps: count))
            .Select(choice => (Grid: race.GridOf(choice.Nodes), choice.Steps))
            .First(choice => race.Truth(choice.Grid, baseline.Solve(choice.Grid, choice.Steps)) <= goal);
        (double seconds, double[] values) = bench.Time(() => baseline.Solve(grid, steps));
        return new Side(seconds, Show.Nodes(grid.Shape) + (steps > 1 ? $", {steps} steps" : ""),
            race.Truth(grid, values));
    }

    private double[] Solve(Grid grid, int steps)
    {
        double[] fine = new GridSampler(model.Initial, grid.Dimension).Sample(grid, 0, workers);
        if (!Hamiltonian.HasPotential)
        {
            Step(grid, fine, model.Time);
            return fine;
        }
        double[] potential = new GridSampler(Hamiltonian.Potential, grid.Dimension).Sample(grid, 0, workers),
        coarse = [.. fine];
        Split(grid, fine, potential, steps);
        Split(grid, coarse, potential, steps / 2);
        TensorPrimitives.Lerp(coarse, fine, 4.0 / 3, fine);
        return fine;
    }

    private void Split(Grid grid, double[] values, double[] potential, int steps)
    {
        double h = model.Time / steps;
        int row = grid.Strides[0];
        for (int step = 0; step <= steps; step++)
        {
            double weight = step == 0 || step == steps ? -h / 2 : -h;
            workers.For(grid.Count / row, i => TensorPrimitives.MultiplyAdd(
                potential.AsSpan(i * row, row), weight, values.AsSpan(i * row, row), values.AsSpan(i * row, row)));
            if (step < steps) Step(grid, values, h);
        }
    }

    private void Step(Grid grid, double[] values, double h)
    {
        foreach (var (axis, stride) in grid.Axes.Zip(grid.Strides))
        {
            int count = axis.Count;
            double curvature = axis.Spacing * axis.Spacing / (2 * h);
            workers.For(grid.Count / count / Tile, () => new Scratch(count), (tile, scratch) =>
            {
                int first = tile * Tile / stride * stride * count + tile * Tile % stride;
                if (stride > 1) scratch.Gather(values, first, stride);
                Span<double> lines = stride > 1 ? scratch.Lines : values.AsSpan(first);
                for (int line = 0; line < Tile; line++) scratch.Minimise(lines.Slice(line * count, count), curvature);
                if (stride > 1) scratch.Scatter(values, first, stride);
            });
        }
    }

    private sealed class Scratch(int count)
    {
        private readonly double[] feet = new double[count + 2], heights = new double[count + 2];

        public double[] Lines { get; } = new double[Tile * count];

        [MethodImpl(Simd.Hot)]
        public void Gather(double[] values, int first, int stride)
        {
            for (int i = 0; i < count; i++)
                for (int line = 0; line < Tile; line++) Lines[line * count + i] = values[first + i * stride + line];
        }

        [MethodImpl(Simd.Hot)]
        public void Scatter(double[] values, int first, int stride)
        {
            for (int i = 0; i < count; i++)
                for (int line = 0; line < Tile; line++) values[first + i * stride + line] = Lines[line * count + i];
        }

        /// <summary>
        /// line[i] ← min over j of line[j] + c·(i − j)². The envelope is the lower hull of line[j] + c·j²: no division.
        /// </summary>
        [MethodImpl(Simd.Hot)]
        public unsafe void Minimise(Span<double> line, double c)
        {
            // Feet are in order, so those of one period lie between the foot of node 0 and the same foot a period
            // later.
            int n = line.Length, start = 0;
            double best = line[0], lowest = TensorPrimitives.Min<double>(line);
            for (int j = 1; lowest + c * j * j < best && j <= n / 2; j++)
            {
                if (line[j] + c * j * j < best) (best, start) = (line[j] + c * j * j, j);
                if (line[n - j] + c * j * j < best) (best, start) = (line[n - j] + c * j * j, -j);
            }

            fixed (double* foot = feet, height = heights, value = line)
            {
                int top = -1;
                double y = start, x = 0;
                for (int taken = 0, j = (start + n) % n; taken <= n; taken++, y++, j = j + 1 == n ? 0 : j + 1)
                {
                    double lifted = value[j] + c * y * y;
                    while (top > 0
                        && (height[top] - height[top - 1]) * (y - foot[top]) >= (lifted - height[top]) * (
                            foot[top] - foot[top - 1]))
                        top--;
                    (foot[++top], height[top]) = (y, lifted);
                }
                height[top + 1] = double.PositiveInfinity;
                for (int i = 0, k = 0; i < n; i++, x++)
                {
                    double slope = 2 * c * x, least = height[k] - slope * foot[k];
                    for (double next; (next = height[k + 1] - slope * foot[k + 1]) < least; k++) least = next;
                    value[i] = least + c * x * x;
                }
            }
        }
    }
}
