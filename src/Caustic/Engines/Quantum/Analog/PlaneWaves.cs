using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Plane waves over one period. That is a rotor; with a period far longer than the wave function, it is also a qumode
/// with no cutoff.
/// </summary>
internal sealed class PlaneWaves : Mode
{
    public PlaneWaves(Axis axis)
    {
        int n = axis.Count;
        double unit = 2 * Math.PI / axis.Length;
        (Samples, Positions, LargestMomentum) = (axis, axis.Coordinates(), unit * (n / 2));

        // The derivatives of the basis function at the other nodes, in closed form. An even count has a wave with no slope.
        double Sign(int m) => m % 2 == 0 ? 1 : -1;
        double Sin(int m) => Math.Sin(Math.PI * m / n);
        double Cos(int m) => Math.Cos(Math.PI * m / n);
        bool even = n % 2 == 0;
        Derivative = AxisMatrix.Circulant(n, -1, m => m == 0 ? 0 : unit * Sign(m) * (even ? Cos(m) : 1) / (2 * Sin(m)));
        MomentumSquared = AxisMatrix.Circulant(n, 1, m => unit * unit
            * (m == 0 ? ((double)n * n + (even ? 2 : -1)) / 12 : Sign(m) * (even ? 1 : Cos(m)) / (2 * Sin(m) * Sin(m))));
    }

    public override double[] Positions { get; }
    public override AxisMatrix Derivative { get; }
    public override AxisMatrix MomentumSquared { get; }
    public override double LargestMomentum { get; }
    public override Axis Samples { get; }

    public override double[] Row(double x)
    {
        int n = Count;
        var row = new double[n];
        double at = Samples.Locate(x), scale = 1 / Math.Sqrt(Samples.Spacing);
        for (int j = 0; j < n; j++) row[j] = Fourier.Cardinal(Math.IEEERemainder(at - j, n), n, scale);
        return row;
    }
}
