using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Plane waves over one period, held by their values at the nodes (Fourier collocation). That is a rotor; with a
/// period far longer than the wave function, it is also a qumode with no cutoff.
/// </summary>
internal sealed class PlaneWaves : ModeBasis
{
    /// <summary>The wavenumber of the longest wave.</summary>
    private readonly double fundamental;

    public PlaneWaves(Axis axis)
    {
        Samples = axis;
        Positions = axis.Coordinates();
        fundamental = 2 * Math.PI / axis.Length;
        MaxMomentum = fundamental * (axis.Count / 2);
        Derivative = AxisMatrix.Circulant(axis.Count, AxisMatrix.Skew, DerivativeEntry);
        MomentumSquared = AxisMatrix.Circulant(axis.Count, AxisMatrix.Symmetric, MomentumSquaredEntry);
    }

    public override double[] Positions { get; }
    public override AxisMatrix Derivative { get; }
    public override AxisMatrix MomentumSquared { get; }
    public override double MaxMomentum { get; }
    public override Axis Samples { get; }

    /// <summary>An even count has a highest wave with no derivative, which changes the closed forms.</summary>
    private bool IsEven => Count % 2 == 0;

    public override double[] Row(double x)
    {
        int count = Count;
        double location = Samples.Locate(x);
        double scale = 1 / Math.Sqrt(Samples.Spacing);
        var row = new double[count];
        for (int j = 0; j < count; j++)
            row[j] = Fourier.Cardinal(Math.IEEERemainder(location - j, count), count, scale);
        return row;
    }

    private static double AlternatingSign(int distance) => distance % 2 == 0 ? 1 : -1;

    /// <summary>The derivative of a basis function, so many nodes from its own.</summary>
    private double DerivativeEntry(int distance)
    {
        if (distance == 0) return 0;

        double angle = Math.PI * distance / Count;
        double numerator = IsEven ? Math.Cos(angle) : 1;
        return fundamental * AlternatingSign(distance) * numerator / (2 * Math.Sin(angle));
    }

    /// <summary>Minus its second derivative.</summary>
    private double MomentumSquaredEntry(int distance)
    {
        double unit = fundamental * fundamental;
        if (distance == 0) return unit * (((double)Count * Count + (IsEven ? 2 : -1)) / 12);

        double angle = Math.PI * distance / Count;
        double numerator = IsEven ? 1 : Math.Cos(angle);
        double sine = Math.Sin(angle);
        return unit * (AlternatingSign(distance) * numerator / (2 * sine * sine));
    }
}
