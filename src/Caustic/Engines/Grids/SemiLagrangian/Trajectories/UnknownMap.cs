using System.Runtime.CompilerServices;
using Caustic.Models.Controls;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Between a value and the unconstrained unknown z that an optimiser sees. With its range scaled to
/// [−1, 1], a bounded value is 2z/(1 + z²), which makes a minimum on a bound an ordinary smooth one.
/// A free value is z on that scale, and an angle is z itself.
/// </summary>
internal static class UnknownMap
{
    /// <param name="coordinate">The value's kind and range.</param>
    /// <param name="value">The value.</param>
    /// <param name="inset">How far inside [−1, 1] a bounded value is kept.</param>
    public static double ToUnknown(this ControlCoordinate coordinate, double value, double inset)
    {
        if (coordinate.Shape == ControlShape.Angle) return value;

        double scaled = (2 * value - coordinate.Lower - coordinate.Upper) / coordinate.Range;
        if (!coordinate.IsBounded) return scaled;

        scaled = Math.Clamp(scaled, inset - 1, 1 - inset);
        return scaled / (1 + Math.Sqrt(1 - scaled * scaled));
    }

    /// <param name="coordinate">The values' kind and range.</param>
    /// <param name="unknowns">A whole block.</param>
    /// <param name="values">
    /// The start of a whole block, since a last partial vector is written in full.
    /// </param>
    public static void ToValues(this ControlCoordinate coordinate, double[] unknowns, Span<double> values) =>
        Simd.Run(new Kernel(coordinate, unknowns, values));

    private readonly ref struct Kernel(ControlCoordinate coordinate, double[] unknowns, Span<double> values)
        : IVectorKernel
    {
        private readonly Span<double> values = values;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            bool isAngle = coordinate.Shape == ControlShape.Angle;
            T middle = T.All(isAngle ? 0 : (coordinate.Lower + coordinate.Upper) / 2);
            T halfRange = T.All(isAngle ? 1 : coordinate.Range / 2);
            for (int i = 0; i < values.Length; i += T.Count)
            {
                T z = T.Load(in unknowns[0], i);
                T scaled = coordinate.IsBounded ? (z + z) / T.MultiplyAdd(z, z, T.All(1)) : z;
                T.Store(T.MultiplyAdd(halfRange, scaled, middle), ref values[0], i);
            }
        }
    }
}
