namespace Caustic.Models.Hamiltonians;

/// <summary>Points (p, v) with v ∈ ∂H0(p), and K(v) at each. Vectors are stored as [axis][point].</summary>
internal sealed record ConjugatePoints(double[][] Momentum, double[][] Velocity, double[] Cost)
{
    public int Count => Cost.Length;

    /// <summary>H0 = p·v − K.</summary>
    public double Energy(int point)
    {
        double pairing = 0;
        for (int k = 0; k < Momentum.Length; k++) pairing += Momentum[k][point] * Velocity[k][point];
        return pairing - Cost[point];
    }
}
