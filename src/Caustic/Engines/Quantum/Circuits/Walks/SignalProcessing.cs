using System.Numerics;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Circuits.Walks;

/// <summary>
/// The phases of generalised quantum signal processing (Motlagh and Wiebe, arXiv:2308.01501). For a polynomial P of
/// degree n with |P| &lt; 1 on the unit circle, there are rotations R of one qubit with
/// R_n·diag(z, 1)·R_(n−1)⋯diag(z, 1)·R_0·|0⟩ = P(z)·|0⟩ + Q(z)·|1⟩.
/// </summary>
internal static class SignalProcessing
{
    /// <summary>Empirical: the samples on the circle for each coefficient, which resolve ln(1 − |P|²).</summary>
    private const int Oversampling = 32;

    /// <summary>
    /// The rotations for z^degree times a walk's Laurent polynomial, in the order in which they act. The degree is
    /// lowered one at a time, by the rotation that clears P's constant and with it Q's leading coefficient.
    /// </summary>
    public static SignalRotation[] Rotations(WalkPolynomial polynomial)
    {
        Complex[] p = Coefficients(polynomial);
        Complex[] q = Complement(p);
        var rotations = new SignalRotation[p.Length];
        for (int degree = p.Length - 1; degree > 0; degree--)
        {
            // Q's constant is real and positive, and stays so.
            double length = double.Hypot(p[0].Magnitude, q[0].Real);
            double cos = q[0].Real / length;
            Complex sin = p[0] / length;
            rotations[degree] = new SignalRotation(-2 * Math.Atan2(sin.Magnitude, cos), sin.Phase);
            for (int k = 0; k < degree; k++)
            {
                q[k] = Complex.Conjugate(sin) * p[k] + cos * q[k];
                p[k] = cos * p[k + 1] - sin * q[k + 1];
            }
        }
        rotations[0] = new SignalRotation(2 * Math.Atan2(q[0].Real, p[0].Magnitude), p[0].Phase);
        return rotations;
    }

    /// <summary>T_k(cos θ) is (zᵏ + z⁻ᵏ)/2 at z = e^(iθ).</summary>
    private static Complex[] Coefficients(WalkPolynomial polynomial)
    {
        int degree = polynomial.Degree;
        var coefficients = new Complex[2 * degree + 1];
        Complex powerOfI = 1;
        for (int k = 0; k <= degree; k++, powerOfI *= Complex.ImaginaryOne)
        {
            coefficients[degree + k] += powerOfI * polynomial.Series[k] / 2;
            coefficients[degree - k] += powerOfI * polynomial.Series[k] / 2;
        }
        return coefficients;
    }

    /// <summary>
    /// The Q with |P|² + |Q|² = 1 on the circle and no zero inside it, for which lowering the degree is stable. ln Q is
    /// then analytic, so its coefficients follow from those of its real part, ½ ln(1 − |P|²).
    /// </summary>
    private static Complex[] Complement(Complex[] p)
    {
        int samples = (int)BitOperations.RoundUpToPowerOf2((uint)(Oversampling * p.Length));
        var re = new double[samples];
        var im = new double[samples];
        void Update(bool toValues, Func<Complex, int, Complex> change)
        {
            for (int j = 0; j < samples; j++)
            {
                Complex changed = change(new Complex(re[j], im[j]), j);
                (re[j], im[j]) = (changed.Real, changed.Imaginary);
            }
            Fourier.Transform(re, im, [samples], 0, inverse: toValues);
        }

        Update(toValues: true, (_, k) => p.ElementAtOrDefault(k));
        Update(toValues: false, (value, _) => Math.Log(1 - value.Magnitude * value.Magnitude) / samples);
        Update(toValues: true, (coefficient, k) => k == 0 ? coefficient / 2 : k < samples / 2 ? coefficient : 0);
        Update(toValues: false, (logarithm, _) => Complex.Exp(logarithm) / samples);
        return [.. p.Select((_, k) => new Complex(re[k], im[k]))];
    }
}

/// <summary>Rz(−Azimuth)·Ry(Polar)·Rz(Azimuth).</summary>
internal readonly record struct SignalRotation(double Polar, double Azimuth);
