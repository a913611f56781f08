using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths;

/// <summary>
/// Whether a formula may jump as x changes. A delegate cannot be read, so it is tried along random segments: each is
/// halved towards the side that is more bent, and a change that outlives the halving is a jump.
/// </summary>
/// <remarks>The constants are empirical.</remarks>
internal static class JumpProbe
{
    private const int Segments = 512;
    private const int Halvings = 36;

    // The segments' ends have sizes between these.
    private const double MinSize = 0.1;
    private const double MaxSize = 30;

    /// <summary>Of the size of the values along a segment.</summary>
    private const double MinRelativeJump = 1e-6;

    public static bool MayJump(Expr formula, int dimension, double horizon) =>
        formula.Nodes().Exists(node => node switch
    {
        _ when !node.Has(Kind.X) => false,
        { Op: Op.Where } => node.Args[0].Has(Kind.X),
        { Function: DelegateFunction } when !node.Has(Kind.P | Kind.V) => ShowsJump(node, dimension, horizon),
        _ => (Regularity.RoughnessOf(node) & (Roughness.Jump | Roughness.Wall)) != 0,
    });

    private static bool ShowsJump(Expr call, int dimension, double horizon)
    {
        Tape tape = Tape.OfTimeAndPosition([call], dimension);
        var random = new RandomStream(0);
        var ends = new double[2 * dimension];
        var inputs = new double[1 + dimension];
        for (int segment = 0; segment < Segments / Math.Sqrt(dimension); segment++)
        {
            double size = MinSize * Math.Pow(MaxSize / MinSize, random.NextDouble());
            inputs[0] = horizon * random.NextDouble();
            random.FillNormal(ends);
            double At(double fraction)
            {
                for (int k = 0; k < dimension; k++)
                    inputs[1 + k] = size * double.Lerp(ends[k], ends[dimension + k], fraction);
                return tape.Evaluate(inputs)[0];
            }
            if (ShowsJump(At)) return true;
        }
        return false;
    }

    private static bool ShowsJump(Func<double, double> at)
    {
        double start = 0;
        double length = 1;
        var (first, middle, last) = (at(0), at(0.5), at(1));
        double size = Math.Abs(first) + Math.Abs(middle) + Math.Abs(last);
        for (int halving = 0; halving < Halvings; halving++)
        {
            length /= 2;
            double left = at(start + length / 2);
            double right = at(start + 3 * length / 2);
            size = Math.Max(size, Math.Abs(left) + Math.Abs(right));
            if (Math.Abs(first - 2 * left + middle) >= Math.Abs(middle - 2 * right + last))
            {
                (middle, last) = (left, middle);
            }
            else
            {
                (first, middle) = (middle, right);
                start += length;
            }
        }
        return !double.IsFinite(size) || Math.Abs(last - first) > MinRelativeJump * size;
    }
}
