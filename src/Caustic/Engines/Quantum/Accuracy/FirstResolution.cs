using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// Where refinement starts. Two coarse grids can agree because both miss a ripple, so the data are first scanned finely along
/// one line for each axis, and in time.
/// </summary>
internal sealed class FirstResolution(Job job, LinearEquation equation)
{
    private const int Samples = 2048, MostPadding = 64;

    private readonly Domain domain = equation.Domain;

    /// <summary>The pinned cells of an axis. The two walls of a mirrored axis may count as one node.</summary>
    public int? PinnedCells(int axis) => job.NodesOf(axis) is not { } nodes ? null : domain.BoundaryOf(axis) switch
    {
        Boundary.Open => nodes - 1,
        _ when BitOperations.IsPow2(nodes) => nodes,
        not Boundary.Periodic when BitOperations.IsPow2(nodes - 1) => nodes - 1,
        _ => throw new ProblemException("method.nodes", $"Axis {axis + 1} has {nodes}, but a register of qubits holds a power of two. "
            + $"Give {1L << BitOperations.Log2((uint)nodes)} or {2L << BitOperations.Log2((uint)nodes)}."),
    };

    /// <summary>Cells that hold every harmonic of u0 and of the reaction that is not small.</summary>
    public int Cells(int axis)
    {
        bool periodic = domain.BoundaryOf(axis) == Boundary.Periodic;
        double[] exponent = Along(equation.InitialExponent, axis, periodic);
        double top = TensorPrimitives.Max(exponent);
        double[] initial = [.. Along(equation.InitialFactor, axis, periodic).Select((factor, i) => factor * Math.Exp(exponent[i] - top))];
        int harmonic = Math.Max(Highest(initial, 0.02), Highest(Along(equation.Reaction, axis, periodic), 0.02));
        return (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(equation.Dimension > 3 ? 4 : 8, (periodic ? 2 : 1) * harmonic + 1));
    }

    public bool MayHaveKinks(int axis) => Expr.Nodes([equation.InitialExponent, equation.InitialFactor, equation.Reaction]).Exists(node =>
        node.MayContain(Expr.X(axis)) && (node.Op is Op.Abs or Op.Sign or Op.Floor or Op.Min or Op.Max or Op.Where or Op.Opaque
            || (node.Op == Op.Power && !double.IsInteger(node.Args[1].Value))));

    public int Steps() => 4 + 2 * Highest(Along(equation.Reaction, -1, periodic: false), 0.05);

    /// <summary>Boxes enough to hold the points, the drift and u0 down to a thousandth.</summary>
    /// <exception cref="ProblemException">u0 does not die away.</exception>
    public int Padding()
    {
        int[] open = [.. Enumerable.Range(0, equation.Dimension).Where(k => domain.BoundaryOf(k) == Boundary.Open)];
        for (int padding = 2; padding <= MostPadding; padding *= 2)
        {
            double Margin(int k) => (padding - 1) * domain.Length(k) / 2;
            bool Holds(int k) => Margin(k) > Math.Abs(equation.Drift[k]) * equation.Time && job.Model.Points.All(x =>
                padding >= 8 || Math.Max(domain.Lower[k] - x[k], x[k] - domain.Upper[k]) < Margin(k) / 2);
            if (open.All(k => Holds(k) && DiesAway(k, Margin(k)))) return padding;
        }
        throw new ProblemException(equation.InitialKey, "A quantum state must be normalisable, but on "
            + $"an open axis u does not die away within {MostPadding} boxes. "
            + (equation.Nu > 0 ? "Give an S that grows, make the axis periodic, or use the grid engine."
                : "Give the axis walls or make it periodic."));
    }

    /// <summary>Whether u0, from one to two margins beyond the box, is small beside u0 in the box.</summary>
    private bool DiesAway(int axis, double margin)
    {
        int d = equation.Dimension, count = Math.Max(1, (int)Math.Pow(1 << 14, 1.0 / d));
        Axis[] box = [.. domain.Lower.Select((lower, k) =>
            new Axis(lower + 0.47 * domain.Length(k) / count, domain.Length(k) / count, count, false))];
        Axis[] Slab(double from) => [.. box.Select((other, k) => k == axis ? Axis.Over(from, from + margin, 32, false) : other)];
        var sampler = new GridSampler(equation.LogInitialSize, d);
        double Greatest(Axis[] axes) => TensorPrimitives.Max(sampler.Sample(new Grid(axes), 0, Workers.Single));

        // A NaN passes, and is blamed properly when the register is sampled.
        return !(Math.Max(Greatest(Slab(domain.Lower[axis] - 2 * margin)), Greatest(Slab(domain.Upper[axis] + margin)))
            > Greatest(box) + Math.Log(1e-3));
    }

    /// <summary>A formula along an axis, or in time for axis −1, through a point of no symmetry; there and back unless periodic.</summary>
    private double[] Along(Expr formula, int axis, bool periodic)
    {
        Expr share = periodic ? Expr.X(0) : 1 - Algebra.Apply(Op.Abs, 2 * Expr.X(0) - 1);
        Expr line = formula.Substitute(Kind.X, k => domain.Lower[k] + domain.Length(k) * (k == axis ? share : 0.4142 + 0.0173 * (k % 8)))
            .Substitute(Kind.T, _ => equation.Time * (axis < 0 ? share : 0.382));
        return new GridSampler(line, 1).Sample(new Grid(new Axis(0.5 / Samples, 1.0 / Samples, Samples, true)), 0, Workers.Single);
    }

    /// <summary>The highest harmonic with a share of the largest, leaving the mean aside.</summary>
    private static int Highest(double[] values, double share)
    {
        var im = new double[Samples];
        double rounding = 1e-10 * TensorPrimitives.SumOfMagnitudes(values);
        Fourier.Transform(values, im, [Samples], 0, inverse: false);
        double[] sizes = [.. Enumerable.Range(1, Samples / 2).Select(m => double.Hypot(values[m], im[m]))];
        double least = Math.Max(rounding, share * sizes.Max());
        return 1 + Array.FindLastIndex(sizes, size => size > least);
    }
}
