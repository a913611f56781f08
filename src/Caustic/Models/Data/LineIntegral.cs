using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Quadrature;

namespace Caustic.Models.Data;

/// <summary>
/// The integral of a formula along one axis from the box's lower end, by quadrature. Its arguments are the
/// coordinates that it depends on, that axis first. Recent lines are kept, so a sweep over a grid costs one
/// quadrature a line and one short series a node.
/// </summary>
/// <remarks>
/// A line is cut into pieces, which are integrated when they are first needed. Piece 0 is the box. Pieces 1, 2, …
/// lie above it and −1, −2, … below, each as long as the box and all those between. Those below run backwards, in −x.
/// </remarks>
internal sealed class LineIntegral : IOpaqueFunction
{
    private const int MaxPiecesPerSide = 48;

    /// <summary>A power of two.</summary>
    private const int CachedLines = 256;

    /// <summary>
    /// Empirical: the panels that a piece starts with, if there is only one line and if there are many.
    /// </summary>
    private const int PanelsOnSoleLine = 64, PanelsOnEachLine = 8;

    /// <summary>What the quadrature may leave, relative to the integrand's typical size times the length.</summary>
    private const double QuadratureError = 1e-12;

    private readonly Line?[] recentLines = new Line?[CachedLines];
    private readonly Segment segment;
    private readonly double typicalSize;

    /// <summary>The axis of each argument, and the integral's derivative along it.</summary>
    private readonly int[] axes;
    private readonly Expr[] derivatives;

    private readonly Lazy<IntervalTape> derivativeBounds;

    /// <summary>The integrand, then its switching functions.</summary>
    private readonly Tape tape;

    /// <summary>The nodes of any samples in the integrand, which has a kink at each.</summary>
    private readonly double[] knots;

    private LineIntegral(Expr integrand, Segment segment, double typicalSize, Func<int, Expr> derivativeAlong)
    {
        this.segment = segment;
        this.typicalSize = typicalSize;
        axes = [segment.Axis, .. integrand.Indices(Kind.X).Where(k => k != segment.Axis)];
        derivatives = Array.ConvertAll(axes, k => k == segment.Axis ? integrand : derivativeAlong(k));

        Expr[] arguments = Array.ConvertAll(axes, Expr.X);
        Expr OfArguments(Expr derivative) => derivative.Substitute(Kind.X, k => axes.Contains(k) ? Expr.X(k) : 0);
        derivativeBounds = new(() => new IntervalTape(Array.ConvertAll(derivatives, OfArguments), arguments));

        Expr x = Expr.X(segment.Axis);
        tape = new Tape([integrand, .. SwitchesAndTheirDerivatives(integrand, x)], arguments);
        knots = [.. integrand.Nodes().SelectMany(node => KnotsOf(node, x))];
    }

    public string Name => "integral";
    public bool HasBounds => Array.TrueForAll(derivatives, IntervalTape.CanBound);

    /// <param name="integrand">A formula in x.</param>
    /// <param name="segment">The box, along the axis of integration.</param>
    /// <param name="typicalSize">A typical size of the integrand.</param>
    /// <param name="derivativeAlong">The integral's derivative along each other axis that it depends on.</param>
    public static Expr Of(Expr integrand, Segment segment, double typicalSize, Func<int, Expr> derivativeAlong)
    {
        var integral = new LineIntegral(integrand, segment, typicalSize, derivativeAlong);
        return Algebra.Call(integral, Array.ConvertAll(integral.axes, Expr.X));
    }

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        // The reach is the distance from the further end of the box, in lengths of the box.
        double x = arguments[0];
        double fraction = (x - segment.Lower) / segment.Length;
        double reach = Math.Max(fraction, 1 - fraction);
        if (double.IsNaN(reach) || reach >= 1L << (MaxPiecesPerSide - 1)) return double.NaN;

        int doublings = reach <= 1 ? 0 : Math.ILogB(Math.BitDecrement(reach)) + 1;
        int index = Math.Sign(fraction) * doublings;
        int direction = index < 0 ? -1 : 1;
        Piece piece = PieceOf(LineThrough(arguments[1..]), index);
        return piece.ValueAtStart + piece.Integral.At(direction * x) * direction;
    }

    /// <summary>The mean-value form about the box's centre.</summary>
    public Interval Range(ReadOnlySpan<Interval> arguments)
    {
        double[] centre = Array.ConvertAll(arguments.ToArray(), side => side.Middle);
        double value = Array.TrueForAll(centre, double.IsFinite) ? Evaluate(centre) : double.NaN;
        if (double.IsNaN(value)) return Interval.Whole;

        var gradient = new Interval[axes.Length];
        derivativeBounds.Value.Evaluate(arguments, gradient);
        double error = QuadratureError * (typicalSize * segment.Length + Math.Abs(value));
        var range = new Interval(value - error, value + error);
        for (int i = 0; i < axes.Length; i++) range += gradient[i] * (arguments[i] - centre[i]);
        return range.IsEmpty ? Interval.Whole : range;
    }

    /// <summary>A derivative may mention an axis that the integral does not depend on. That axis cancels out.</summary>
    public Expr Derivative(int index, Expr[] arguments) => derivatives[index].Substitute(Kind.X, axis =>
    {
        int position = Array.IndexOf(axes, axis);
        return position >= 0 ? arguments[position] : Expr.X(axis);
    });

    private static double[] KnotsOf(Expr node, Expr x)
    {
        if (node.Function is not SampledFunction samples) return [];
        int position = Array.IndexOf(node.Args, x);
        return position >= 0 ? samples.Grid.Axes[position].Coordinates() : [];
    }

    /// <summary>A switching function changes sign at a jump or a kink, and its derivative in a narrow pulse.</summary>
    private static IEnumerable<Expr> SwitchesAndTheirDerivatives(Expr integrand, Expr x)
    {
        foreach (Expr switching in integrand.SwitchingFunctions())
        {
            Expr derivative = switching.Derivative(x);
            if (!switching.IsConstant) yield return switching;
            if (!derivative.IsConstant) yield return derivative;
        }
    }

    private Line LineThrough(ReadOnlySpan<double> otherCoordinates)
    {
        var hash = new HashCode();
        foreach (double coordinate in otherCoordinates) hash.Add(coordinate);
        int slot = hash.ToHashCode() & (CachedLines - 1);
        if (recentLines[slot] is { } recent && otherCoordinates.SequenceEqual(recent.OtherCoordinates)) return recent;

        var line = new Line(otherCoordinates.ToArray());
        recentLines[slot] = line;
        return line;
    }

    /// <summary>Threads may race to make the same piece; they make equal ones.</summary>
    private Piece PieceOf(Line line, int index)
    {
        ref Piece? slot = ref line.Pieces[MaxPiecesPerSide + index];
        if (Volatile.Read(ref slot) is { } known) return known;

        Piece piece = Integrate(line, index);
        slot = piece;
        return piece;
    }

    private Piece Integrate(Line line, int index)
    {
        int direction = index < 0 ? -1 : 1;
        using Evaluator evaluator = tape.Rent();
        for (int i = 0; i < line.OtherCoordinates.Length; i++) evaluator.Input(i + 1).Fill(line.OtherCoordinates[i]);
        var integral = PanelIntegral.Of(
            (x, values) => Sample(evaluator, direction, x, values), PanelEdges(index, direction), typicalSize);

        bool startsAtLowerEnd = index is 0 or -1;
        if (startsAtLowerEnd) return new Piece(0, integral);

        Piece before = PieceOf(line, index - direction);
        return new Piece(before.ValueAtStart + direction * before.Integral.Total, integral);
    }

    /// <summary>Even panels over a piece, cut again at the knots, in the coordinate direction·x.</summary>
    private double[] PanelEdges(int index, int direction)
    {
        double origin = direction < 0 ? -(segment.Lower + segment.Length) : segment.Lower;
        double far = Math.ScaleB(segment.Length, Math.Abs(index));
        double near = index == 0 ? 0 : far / 2;
        int panels = axes.Length == 1 ? PanelsOnSoleLine : PanelsOnEachLine;

        var edges = new List<double>();
        for (int i = 0; i <= panels; i++) edges.Add(origin + near + (far - near) * i / panels);
        foreach (double knot in knots)
        {
            double edge = direction * knot;
            if (edge > origin + near && edge < origin + far) edges.Add(edge);
        }
        return [.. edges.Distinct().Order()];
    }

    /// <summary>Gives the integrand's values, and says whether it switches between any of the points.</summary>
    private bool Sample(Evaluator evaluator, int direction, ReadOnlySpan<double> x, Span<double> values)
    {
        for (int i = 0; i < x.Length; i++) evaluator.Input(0)[i] = direction * x[i];
        evaluator.Run(x.Length);
        evaluator.Output(0)[..x.Length].CopyTo(values);

        for (int j = 1; j < tape.Outputs.Length; j++)
        {
            if (ChangesSign(evaluator.Output(j)[..x.Length])) return true;
        }
        return false;
    }

    private static bool ChangesSign(ReadOnlySpan<double> values)
    {
        bool anyNegative = false;
        bool anyPositive = false;
        foreach (double value in values)
        {
            anyNegative |= value < 0;
            anyPositive |= value > 0;
        }
        return anyNegative && anyPositive;
    }

    /// <summary>The box along one axis. The integral starts at its lower end.</summary>
    internal readonly record struct Segment(int Axis, double Lower, double Length);

    private sealed record Piece(double ValueAtStart, PanelIntegral Integral);

    private sealed record Line(double[] OtherCoordinates)
    {
        public Piece?[] Pieces { get; } = new Piece?[2 * MaxPiecesPerSide + 1];
    }
}
