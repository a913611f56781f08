using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// A formula of a few coordinates, which it calls x1, x2, … whichever axes they are. Terms that differ only in
/// their axes are equal, and so share their gates. The first coordinate has the lowest bits.
/// </summary>
internal sealed record LocalFormula(Expr Formula, Coordinate[] Coordinates)
{
    public int Bits => Coordinates.Sum(coordinate => coordinate.Bits);

    public static LocalFormula Of(Expr formula, int[] axes, IReadOnlyList<QubitRegister> registers) =>
        new(Renamed(formula, axes), Array.ConvertAll(axes, axis => registers[axis].Coordinate));

    /// <summary>Another formula, of some of these coordinates.</summary>
    public LocalFormula Part(Expr formula, int[] used) =>
        new(Renamed(formula, used), Array.ConvertAll(used, k => Coordinates[k]));

    public int FirstBit(int coordinate) => Coordinates.Take(coordinate).Sum(earlier => earlier.Bits);

    /// <summary>The bits of some coordinates, one after another.</summary>
    public int[] BitsOf(IEnumerable<int> coordinates) =>
        [.. coordinates.SelectMany(k => Enumerable.Range(FirstBit(k), Coordinates[k].Bits))];

    /// <summary>Its value at each setting of the bits. −∞ is allowed, as the logarithm of 0.</summary>
    public double[] Sample()
    {
        // A grid's last axis varies fastest, so the coordinates are reversed.
        int count = Coordinates.Length;
        var sampler = new GridSampler(Formula.Substitute(Kind.X, k => Expr.X(count - 1 - k)), count);
        var grid = new Grid([.. Coordinates.Select(coordinate => coordinate.Axis).Reverse()]);
        double[] inRisingOrder = sampler.Sample(grid, 0, Workers.Single);
        if (Array.Exists(inRisingOrder, value => double.IsNaN(value) || double.IsPositiveInfinity(value)))
        {
            throw new ProblemException("equation",
                "A formula is not finite at every node of the register, which reaches beyond an open box.");
        }

        // Two's complement is the rising order with the sign bit flipped.
        int signBits = 0;
        for (int k = 0; k < count; k++)
        {
            if (Coordinates[k].IsSigned) signBits |= 1 << (FirstBit(k + 1) - 1);
        }
        return signBits == 0 ? inRisingOrder : [.. inRisingOrder.Select((_, index) => inRisingOrder[index ^ signBits])];
    }

    public bool Equals(LocalFormula? other) =>
        other is not null && Formula.Equals(other.Formula) && Coordinates.SequenceEqual(other.Coordinates);

    public override int GetHashCode() => HashCode.Combine(Formula, Coordinates.FirstOrDefault());

    private static Expr Renamed(Expr formula, int[] axes) =>
        formula.Substitute(Kind.X, axis => Expr.X(Array.IndexOf(axes, axis)));
}
