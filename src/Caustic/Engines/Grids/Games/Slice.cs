using System.Numerics.Tensors;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// A function on the nodes of a sweep at one time, read between them by a <see cref="LimitedCubic"/>.
/// </summary>
/// <param name="problem">What was solved.</param>
/// <param name="layout">The nodes, with the margins.</param>
/// <param name="values">In its order.</param>
internal sealed class Slice(SweepProblem problem, Layout layout, double[] values)
{
    /// <summary>In cells: the step of a central difference, which stays on one piece of the interpolant.</summary>
    private const double DifferenceStep = 1e-4;

    /// <summary>In cells: how far from a point the two sides of a kink are read, clear of its smearing.</summary>
    private const double SideDistance = 2.5;

    /// <summary>Empirical: at a kink the slope changes this many times more than it does beside it.</summary>
    private const double KinkRatio = 2;

    /// <summary>From rounding: a relative change of slope that is none.</summary>
    private const double NoJump = 1e-6;

    /// <summary>A function of t, x and the interpolated value that takes its place, as a floor does.</summary>
    public Tape? Correction { get; init; }

    /// <summary>What the function is known not to fall below, though a cubic may at a kink.</summary>
    public double Least { get; init; } = double.NegativeInfinity;

    public double Time { get; init; }
    public Grid Grid => layout.Grid;
    public double[] Values => values;

    /// <summary>At the nodes of the box, in C order.</summary>
    public double[] On(Grid box)
    {
        double[] cropped = layout.Crop(values, box);
        TensorPrimitives.Max(cropped, Least, cropped);
        return cropped;
    }

    public double At(double[] x)
    {
        int dimension = x.Length;
        Span<int> offsets = stackalloc int[4 * dimension];
        Span<double> gains = stackalloc double[4 * dimension];
        Span<double> fractions = stackalloc double[dimension];
        for (int k = 0; k < dimension; k++)
        {
            if (!double.IsFinite(x[k])) return double.NaN;
            fractions[k] = Place(k, x[k], offsets.Slice(4 * k, 4), gains.Slice(4 * k, 4));
        }

        double value = Math.Max(Least, Reduce(offsets, gains, fractions));
        return Correction is null ? value : Correction.Evaluate([Time, .. x, value])[0];
    }

    public double[] GradientAt(double[] x) =>
        FiniteDifference.Gradient(x, k => DifferenceStep * Grid.Axes[k].Spacing, At);

    /// <summary>A Hessian is taken over a cell, since the interpolant's own jumps from one to the next.</summary>
    public Jet JetAt(double[] x, bool hessian)
    {
        double[] gradient = GradientAt(x);
        double[] second = hessian ? FiniteDifference.Hessian(x, k => Grid.Axes[k].Spacing, GradientAt) : [];
        return new Jet(At(x), gradient, second) { Rival = RivalAt(x, gradient) };
    }

    /// <summary>About how much the function changes over a cell at a point.</summary>
    public double RiseOverCell(double[] x) => x.Select((_, k) =>
    {
        double spacing = Grid.Axes[k].Spacing;
        return Math.Max(Math.Abs(At(Shifted(x, k, spacing)) - At(x)), Math.Abs(At(Shifted(x, k, -spacing)) - At(x)));
    }).Sum();

    private static double[] Shifted(double[] x, int axis, double offset)
    {
        double[] shifted = [.. x];
        shifted[axis] += offset;
        return shifted;
    }

    /// <summary>The nearest kink that the nodes show, as the gap between its sides' tangents at the point.</summary>
    private (double Gap, double[] Gradient)? RivalAt(double[] x, double[] gradient)
    {
        (double Gap, double[] Gradient)? nearest = null;
        for (int k = 0; k < x.Length; k++)
        {
            double spacing = Grid.Axes[k].Spacing;
            double side = SideDistance * spacing;
            double Along(double offset) => At(Shifted(x, k, offset));
            double Slope(double offset) => (Along(offset + spacing / 2) - Along(offset - spacing / 2)) / spacing;

            var (left, right) = (Slope(-side), Slope(side));
            double jump = Math.Abs(right - left);
            double beside = Math.Min(Math.Abs(left - Slope(-3 * side)), Math.Abs(Slope(3 * side) - right));
            if (!(jump > KinkRatio * beside + NoJump * (Math.Abs(left) + Math.Abs(right)))) continue;

            double gap = Math.Abs(Along(-side) + left * side - (Along(side) - right * side));
            if (gap >= nearest?.Gap) continue;
            bool isNearerLeft = Math.Abs(gradient[k] - left) < Math.Abs(gradient[k] - right);
            nearest = (gap, GradientAt(Shifted(x, k, isNearerLeft ? side : -side)));
        }
        return nearest;
    }

    /// <summary>A coordinate's place in its cell, the four nodes, and what S gains on the way to them.</summary>
    private double Place(int k, double coordinate, Span<int> offsets, Span<double> gains)
    {
        Axis axis = Grid.Axes[k];
        Boundary boundary = problem.Domain.Boundaries[k];
        double position = axis.Locate(problem.Domain.Fold(k, coordinate).Coordinate);
        double cell = boundary == Boundary.Open
            ? Math.Clamp(Math.Floor(position), 1, axis.Count - 3)
            : Math.Floor(position);
        for (int j = 0; j < 4; j++)
        {
            double node = cell - 1 + j;
            double periods = axis.Periodic ? Math.Floor(node / axis.Count) : 0;
            node = boundary == Boundary.Reflecting ? Axis.Mirror(node, 0, axis.Cells) : node - periods * axis.Count;
            offsets[j] = layout.Strides[k] * Math.Clamp((int)node, 0, axis.Count - 1);
            gains[j] = periods * problem.Model.PeriodOffsets[k];
        }
        return position - cell;
    }

    /// <summary>Gathers the stencil, and interpolates along one axis after another, whole rows at a time.</summary>
    private double Reduce(ReadOnlySpan<int> offsets, ReadOnlySpan<double> gains, ReadOnlySpan<double> fractions)
    {
        int size = 1 << 2 * fractions.Length;
        Span<double> block = stackalloc double[size], next = stackalloc double[size / 4];
        Gather(0, offsets, block);
        for (int k = 0; k < fractions.Length; k++)
        {
            size /= 4;
            for (int j = 0; j < 4; j++)
            {
                Span<double> row = block.Slice(j * size, size);
                if (gains[4 * k + j] != 0) TensorPrimitives.Add(row, gains[4 * k + j], row);
            }
            LimitedCubic.Between<Lanes256>(
                ref block[0], ref block[size], ref block[2 * size], ref block[3 * size], fractions[k], next[..size]);

            Span<double> free = block;
            block = next;
            next = free;
        }
        return block[0];
    }

    private void Gather(int first, ReadOnlySpan<int> offsets, Span<double> block)
    {
        int size = block.Length / 4;
        for (int j = 0; j < 4; j++)
        {
            int node = first + offsets[j];
            if (size == 1) block[j] = values[node];
            else if (size > 4) Gather(node, offsets[4..], block.Slice(j * size, size));
            else for (int i = 0; i < 4; i++) block[4 * j + i] = values[node + offsets[4 + i]];
        }
    }
}
