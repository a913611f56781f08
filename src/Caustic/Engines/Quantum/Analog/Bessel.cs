namespace Caustic.Engines.Quantum.Analog;

/// <summary>The Chebyshev coefficients of exponentials, which are Bessel functions of every order, by Miller's recurrence.</summary>
internal static class Bessel
{
    /// <summary>c with exp(izx) = Σ iᵏ c[k] T_k(x), without the tail that is below <paramref name="negligible"/>.</summary>
    public static double[] Oscillating(double z, double negligible) => Series(z, Terms(z), sign: -1, negligible);

    /// <summary>c with exp(z(x − 1)) = Σ c[k] T_k(x). The tail is kept, since T_k grows away from the real line.</summary>
    public static double[] Decaying(double z) => Series(z, (int)Math.Sqrt(120 * z) + 30, sign: 1, negligible: 0);

    /// <summary>Beyond this order J_k(z) is below the rounding error.</summary>
    public static int Terms(double z) => checked((int)(z + 12 * Math.Cbrt(z)) + 12);

    private static double[] Series(double z, int terms, int sign, double negligible)
    {
        if (z < 1e-17) return [1];
        var c = new double[terms + 2];
        c[terms] = 1e-100;
        for (int k = terms; k > 0; k--)
        {
            c[k - 1] = 2 * k / z * c[k] + sign * c[k + 1];
            if (Math.Abs(c[k - 1]) > 1e200)
                for (int j = k - 1; j <= terms; j++) c[j] *= 1e-200;
        }

        // J_0 + 2(J_2 + J_4 + …) = 1, and I_0 + 2(I_1 + I_2 + …) = e^z.
        c[0] /= 2;
        double sum = 0;
        for (int k = 0; k <= terms; k += sign < 0 ? 2 : 1) sum += c[k];
        for (int k = 0; k <= terms; k++) c[k] /= sum;
        return c[..(1 + Math.Max(0, Array.FindLastIndex(c, value => Math.Abs(value) > negligible)))];
    }
}
