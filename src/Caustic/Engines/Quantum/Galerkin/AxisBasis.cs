using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// The orthonormal waves of one axis: cosines between reflecting walls, sines between absorbing ones or across the
/// padding of an open axis, and both on a periodic axis. A register holds no Nyquist wave, so a last place may be
/// empty.
/// </summary>
/// <remarks>
/// An absorbing axis has two more functions, the lifts, which carry u on its walls. Each is 1 on its own wall and 0 on
/// the other, and has no curvature on either, which would slow the convergence of the sines.
/// </remarks>
internal sealed class AxisBasis
{
    /// <summary>From theory: such a panel integrates the product of any two waves to about 1e-13.</summary>
    public const int GaussOrder = 16, WavesPerPanel = 3;

    /// <summary>From rounding: a smaller moment, relative to ∫|c|, is 0. That keeps a matrix banded.</summary>
    private const double NegligibleMoment = 1e-12;

    private readonly Wave[][] functions;
    private readonly double length;

    /// <param name="register">The periodic nodes. Unless the axis is periodic, half of them are a mirror image.</param>
    /// <param name="boundary">Of the axis.</param>
    /// <param name="box">The box's side along it.</param>
    /// <param name="knots">The places within <see cref="Span"/> at which a formula may jump or have a kink.</param>
    /// <param name="oversampling">The quadrature has this many times the panels that the waves need.</param>
    public AxisBasis(Axis register, Boundary boundary, Interval box, double[] knots, double oversampling)
    {
        Register = register;
        Count = boundary == Boundary.Periodic ? register.Count : register.Count / 2;
        length = Count * register.Spacing;
        HasLifts = boundary == Boundary.Absorbing;
        Fade = boundary == Boundary.Open ? new Fade(box, length) : null;

        Wave[][] lifts = HasLifts ? [Lift(1), Lift(-1)] : [];
        functions = [.. Enumerable.Range(0, Count).Select(index => Function(boundary, index)), .. lifts];

        double[] edges = [register.Lower, .. knots, register.Lower + length];
        GaussRule Piece(double from, double to)
        {
            double panels = Math.Ceiling(oversampling * Count / WavesPerPanel * (to - from) / length);
            return GaussRule.Legendre(from, to, GaussOrder, (int)panels);
        }
        GaussRule[] pieces = [.. edges.Zip(edges[1..], Piece)];
        Rule = new([.. pieces.SelectMany(piece => piece.Nodes)], [.. pieces.SelectMany(piece => piece.Weights)]);
    }

    public Axis Register { get; }

    /// <summary>Of the waves, which are the unknowns.</summary>
    public int Count { get; }

    public bool HasLifts { get; }

    /// <summary>Null unless the axis is open.</summary>
    public Fade? Fade { get; }

    /// <summary>Of the waves and then the lifts.</summary>
    public int CountWithLifts => functions.Length;

    public GaussRule Rule { get; }

    /// <summary>
    /// Row i takes values at the rule's nodes to the coefficient of wave i. On an open axis the values are first faded
    /// out, so that data which do not die away meet no jump at the ends.
    /// </summary>
    public double[][] Projection => field ??= [.. Enumerable.Range(0, Count).Select(WeightedValues)];

    /// <summary>The coefficients of the constant 1.</summary>
    public double[] OfOne => field ??= Array.ConvertAll(Projection, row => TensorPrimitives.Sum(row));

    /// <summary>∫φ_i φ_j: the identity, and then the projections of the lifts.</summary>
    public double[][] Gram => field ??= Matrix(coefficient: null, derivatives: 0);

    /// <summary>Row j takes the coefficients of waves and lifts to the value at the register's node j.</summary>
    public double[][] Synthesis => field ??= Array.ConvertAll(Register.Coordinates(),
        x => Array.ConvertAll(functions, function => Value(function, x)));

    private double[] FadedWeights => field ??= Fade is null ? Rule.Weights : Rule.Times(Fade.At).Weights;

    /// <summary>The part of a register that is no mirror image.</summary>
    public static Interval Span(Axis register, Boundary boundary) =>
        new(register.Lower, register.Lower + register.Length / (boundary == Boundary.Periodic ? 1 : 2));

    public double Wavenumber(int index) => functions[index] is [var wave] ? Math.PI * wave.Harmonic / length : 0;

    /// <summary>
    /// ∫ φ_i·c·∂ⁿφ_j, with a row for each wave and a column for each wave and lift. A product of two waves is the sum
    /// of two others, so every entry comes from the moments of c.
    /// </summary>
    /// <param name="coefficient">c at the rule's nodes; null for 1.</param>
    /// <param name="derivatives">n.</param>
    public double[][] Matrix(double[]? coefficient, int derivatives)
    {
        Complex[] moments = Moments(coefficient);
        Complex Moment(int harmonic) => harmonic >= 0 ? moments[harmonic] : Complex.Conjugate(moments[-harmonic]);

        Wave Differentiated(Wave wave)
        {
            Complex amplitude = wave.Amplitude;
            for (int n = 0; n < derivatives; n++) amplitude *= new Complex(0, Math.PI * wave.Harmonic / length);
            return wave with { Amplitude = amplitude };
        }
        Wave[][] trials = Array.ConvertAll(functions, function => Array.ConvertAll(function, Differentiated));

        var matrix = new double[Count][];
        for (int i = 0; i < Count; i++)
        {
            matrix[i] = new double[trials.Length];
            if (functions[i] is not [var test]) continue;
            for (int j = 0; j < trials.Length; j++)
            {
                foreach (Wave trial in trials[j])
                {
                    Complex ofSum = trial.Amplitude * Moment(test.Harmonic + trial.Harmonic);
                    Complex ofDifference = Complex.Conjugate(trial.Amplitude) * Moment(test.Harmonic - trial.Harmonic);
                    matrix[i][j] += (test.Amplitude * (ofSum + ofDifference)).Real / 2;
                }
            }
        }
        return matrix;
    }

    /// <summary>½ ± (9 cos θ − cos 3θ)/16, for the lower wall and the upper.</summary>
    private static Wave[] Lift(int sign) => [new(0, 0.5), new(1, sign * 9.0 / 16), new(3, sign * -1.0 / 16)];

    private Wave[] Function(Boundary boundary, int index)
    {
        Wave Cosine(int harmonic) => new(harmonic, Math.Sqrt((harmonic == 0 ? 1 : 2) / length));
        Wave Sine(int harmonic) => new(harmonic, new Complex(0, -Math.Sqrt(2 / length)));

        if (boundary == Boundary.Reflecting) return [Cosine(index)];
        if (index == Count - 1) return [];
        if (boundary != Boundary.Periodic) return [Sine(index + 1)];
        return [index % 2 == 0 ? Cosine(index) : Sine(index + 1)];
    }

    private double Value(Wave[] function, double x)
    {
        double sum = 0;
        foreach (var (harmonic, amplitude) in function)
        {
            var (sin, cos) = double.SinCosPi(harmonic * (x - Register.Lower) / length);
            sum += amplitude.Real * cos - amplitude.Imaginary * sin;
        }
        return sum;
    }

    private double[] WeightedValues(int index) =>
        [.. Rule.Nodes.Zip(FadedWeights, (x, weight) => weight * Value(functions[index], x))];

    /// <summary>∫ c·e^(imθ) dx, for m up to twice the highest harmonic.</summary>
    private Complex[] Moments(double[]? coefficient)
    {
        var moments = new Complex[2 * Count + 1];
        double size = 0;
        for (int node = 0; node < Rule.Nodes.Length; node++)
        {
            var (sin, cos) = double.SinCosPi((Rule.Nodes[node] - Register.Lower) / length);
            var turn = new Complex(cos, sin);
            Complex term = Rule.Weights[node] * (coefficient?[node] ?? 1);
            size += Math.Abs(term.Real);
            for (int m = 0; m < moments.Length; m++, term *= turn) moments[m] += term;
        }

        double Cleaned(double part) => Math.Abs(part) > NegligibleMoment * size ? part : 0;
        return Array.ConvertAll(moments, moment => new Complex(Cleaned(moment.Real), Cleaned(moment.Imaginary)));
    }

    /// <summary>Re(Amplitude·e^(i·Harmonic·θ)), where θ runs from 0 to π along the axis.</summary>
    private readonly record struct Wave(int Harmonic, Complex Amplitude);
}
