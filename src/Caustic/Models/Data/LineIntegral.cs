using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Quadrature;

namespace Caustic.Models.Data;

/// <summary>
/// The integral of a formula along one axis from the box's lower end, by quadrature. Its arguments are the coordinates that it
/// depends on. Recent lines are kept, so a sweep over a grid costs one quadrature a line and one short series a node.
/// </summary>
internal sealed class LineIntegral : IOpaqueFunction
{
    /// <summary>Beyond the box, each stretch is as long as all before it. There are this many on each side.</summary>
    private const int Stretches = 48;

    private readonly Line?[] recent = new Line?[256];
    private readonly Tape tape;
    private readonly int[] axes;
    private readonly Expr[] slopes;
    private readonly double[] knots;
    private readonly double lower, length, size;

    private LineIntegral(Expr integrand, int axis, double lower, double length, double size, Func<int, Expr> slopeAlong)
    {
        (this.lower, this.length, this.size) = (lower, length, size);
        axes = [axis, .. integrand.Indices(Kind.X).Where(k => k != axis)];
        slopes = Array.ConvertAll(axes, k => k == axis ? integrand : slopeAlong(k));
        tape = new Tape([integrand, .. Switches(integrand, Expr.X(axis))], Array.ConvertAll(axes, Expr.X));
        knots = [.. integrand.Nodes().SelectMany(node => Knots(node, Expr.X(axis)))];
    }

    public string Name => "integral";

    /// <param name="integrand">A formula in x.</param>
    /// <param name="axis">The axis to integrate along.</param>
    /// <param name="lower">Where the integral starts.</param>
    /// <param name="length">The box's length along the axis.</param>
    /// <param name="size">A typical size of the integrand.</param>
    /// <param name="slopeAlong">The integral's derivative along each other axis that it depends on.</param>
    public static Expr Of(Expr integrand, int axis, double lower, double length, double size, Func<int, Expr> slopeAlong)
    {
        var integral = new LineIntegral(integrand, axis, lower, length, size, slopeAlong);
        return Algebra.Call(integral, Array.ConvertAll(integral.axes, Expr.X));
    }

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        double x = arguments[0], share = (x - lower) / length, reach = Math.Max(share, 1 - share);
        if (!(reach < 1L << (Stretches - 1))) return double.NaN;
        int stretch = reach <= 1 ? 0 : Math.Sign(share) * (Math.ILogB(Math.BitDecrement(reach)) + 1);

        var hash = new HashCode();
        foreach (double coordinate in arguments[1..]) hash.Add(coordinate);
        ref Line? slot = ref recent[hash.ToHashCode() & (recent.Length - 1)];
        Line? line = slot;
        if (line is null || !arguments[1..].SequenceEqual(line.Others)) slot = line = new Line(arguments[1..].ToArray());
        Stretch found = StretchOf(line, stretch);
        return found.Start + found.Integral.At(stretch < 0 ? -x : x) * (stretch < 0 ? -1 : 1);
    }

    /// <summary>A slope may mention an axis that the integral does not depend on. That axis cancels out of it.</summary>
    public Expr Derivative(int index, Expr[] arguments) =>
        slopes[index].Substitute(Kind.X, k => Array.IndexOf(axes, k) is >= 0 and var position ? arguments[position] : Expr.X(k));

    /// <summary>Samples have a kink at every node.</summary>
    private static double[] Knots(Expr node, Expr variable) =>
        node.Function is SampledFunction samples && Array.IndexOf(node.Args, variable) is >= 0 and var k
            ? samples.Grid.Axes[k].Coordinates() : [];

    /// <summary>Formulas whose sign changes at a jump or a kink, and their slopes, whose sign changes inside a narrow pulse.</summary>
    private static IEnumerable<Expr> Switches(Expr integrand, Expr variable) => integrand.Nodes()
        .Where(node => node.Op is Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Abs or Op.Sign)
        .Select(node => node.Args.Length == 2 ? node.Args[0] - node.Args[1] : node.Args[0])
        .SelectMany(gap => new[] { gap, gap.Derivative(variable) }).Where(gap => !gap.IsConstant);

    /// <summary>Threads may race to make the same stretch; they make equal ones. Those below the box run backwards, in −x.</summary>
    private Stretch StretchOf(Line line, int index)
    {
        if (Volatile.Read(ref line.Stretches[Stretches + index]) is { } known) return known;
        int direction = index < 0 ? -1 : 1, panels = axes.Length == 1 ? 64 : 8;
        double origin = index < 0 ? -(lower + length) : lower, far = Math.ScaleB(length, Math.Abs(index)), near = index == 0 ? 0 : far / 2;
        double[] edges = [.. Enumerable.Range(0, panels + 1).Select(i => origin + near + (far - near) * i / panels)
            .Concat(knots.Select(knot => direction * knot).Where(knot => knot > origin + near && knot < origin + far)).Distinct().Order()];

        using Evaluator evaluator = tape.Rent();
        for (int i = 0; i < line.Others.Length; i++) evaluator.Input(i + 1).Fill(line.Others[i]);
        var integral = new PanelIntegral((x, values) => Sample(evaluator, direction, x, values), edges, size);
        Stretch? before = index is 0 or -1 ? null : StretchOf(line, index - direction);
        double start = before is null ? 0 : before.Start + direction * before.Integral.Total;
        return line.Stretches[Stretches + index] = new Stretch(start, integral);
    }

    private bool Sample(Evaluator evaluator, int direction, ReadOnlySpan<double> x, Span<double> values)
    {
        for (int i = 0; i < x.Length; i++) evaluator.Input(0)[i] = direction * x[i];
        evaluator.Run(x.Length);
        evaluator.Output(0)[..x.Length].CopyTo(values);
        for (int j = 1; j < tape.Outputs.Length; j++)
        {
            var (below, above) = (false, false);
            foreach (double gap in evaluator.Output(j)[..x.Length]) (below, above) = (below || gap < 0, above || gap > 0);
            if (below && above) return true;
        }
        return false;
    }

    private sealed record Stretch(double Start, PanelIntegral Integral);

    private sealed record Line(double[] Others)
    {
        public Stretch?[] Stretches { get; } = new Stretch?[2 * LineIntegral.Stretches + 1];
    }
}
