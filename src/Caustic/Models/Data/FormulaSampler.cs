using Caustic.Formulas;
using Caustic.Formulas.Evaluation;

namespace Caustic.Models.Data;

/// <summary>
/// Tries formulas at a fixed, numbered scatter of sites: t and x over the problem's time and box, and p or v in every
/// direction with sizes from 0.01 to 100. It finds what algebra cannot show, such as convexity or a period.
/// </summary>
internal sealed class FormulaSampler(int dimension, Domain? domain = null, double time = 1)
{
    private const int MinBlocks = 2;
    private const int MaxBlocks = 128;

    /// <summary>Empirical: the work of a thorough search, as blocks times the slots of its tape.</summary>
    private const int ThoroughWork = 8192;

    /// <summary>Empirical: two arrangements of one formula agree to this fraction of its size.</summary>
    private const double DefaultTolerance = 1e-9;

    /// <summary>Empirical: the size of a formula in p or v, whose largest value says nothing of it near 0.</summary>
    private const double TypicalKineticSize = 1e-3;

    private const int MaxShownComponents = 6;

    /// <summary>The scales of p and v, which successive sites take in turn.</summary>
    private static ReadOnlySpan<double> MomentumScales => [1, 3, 0.3, 2, 10, 0.1, 1.5, 30, 0.5, 100, 0.01, 5];

    /// <summary>A vector for a message, cut short in many dimensions.</summary>
    public static string Show(IReadOnlyList<double> vector)
    {
        string shown = string.Join(", ", vector.Take(MaxShownComponents).Select(component => $"{component:G4}"));
        if (vector.Count == 1) return shown;
        return vector.Count > MaxShownComponents ? $"({shown}, …)" : $"({shown})";
    }

    /// <summary>The variables that occur.</summary>
    public static Expr[] Variables(Expr[] formulas) => [.. Expr.Nodes(formulas).Where(node => node.Op == Op.Variable)];

    /// <summary>How many blocks of sites to try. A thorough search has more, as far as the formula is short.</summary>
    public static int BlocksFor(Tape tape, bool thorough) =>
        thorough ? Math.Clamp(ThoroughWork / tape.Slots, MinBlocks, MaxBlocks) : MinBlocks;

    /// <summary>A site where two formulas differ by more than a fraction of their typical size.</summary>
    public Site? Difference(Expr a, Expr b, double tolerance = DefaultTolerance)
    {
        if (a.Equals(b)) return null;
        double typicalSize = a.Has(Kind.P | Kind.V) ? TypicalKineticSize : Largest(a);
        return Find([a, b], values => !Agree(values[0], values[1]));

        bool Agree(double first, double second)
        {
            // Equals also holds for two NaNs, and for two infinities of one sign.
            double size = typicalSize + Math.Min(Math.Abs(first), Math.Abs(second));
            return first.Equals(second) || Math.Abs(first - second) <= tolerance * size;
        }
    }

    /// <summary>The largest finite size of any of the formulas.</summary>
    public double Largest(params Expr[] formulas)
    {
        double largest = 0;
        foreach (double[] values in ValuesAtSites(formulas, thorough: false))
        {
            foreach (double value in values)
            {
                if (double.IsFinite(value)) largest = Math.Max(largest, Math.Abs(value));
            }
        }
        return largest;
    }

    /// <summary>The first site at which the formulas' values pass a test. Its p and v are independent.</summary>
    public Site? Find(Expr[] formulas, Predicate<double[]> test, bool thorough = false)
    {
        foreach (var (number, values) in ValuesAtSites(formulas, thorough).Index())
        {
            if (test(values)) return SiteAt(number, Expr.KindsIn(formulas), values);
        }
        return null;
    }

    /// <summary>The site with this number, with the vectors of these kinds.</summary>
    public Site SiteAt(int number, Kind kinds, double[] values, double stretch = 1)
    {
        return new Site(VectorOf(Kind.X), VectorOf(kinds.HasFlag(Kind.P) ? Kind.P : Kind.V), values);

        double[] VectorOf(Kind kind)
        {
            var vector = new double[kinds.HasFlag(kind) ? dimension : 0];
            for (int k = 0; k < vector.Length; k++)
                Scatter(Expr.Variable(kind, k), number, vector.AsSpan(k, 1), stretch);
            return vector;
        }
    }

    /// <summary>A variable's values at the sites from this number on. The stretch applies to p and v.</summary>
    public void Scatter(Expr variable, int first, Span<double> target, double stretch = 1)
    {
        var (lower, length) = RangeOf(variable);
        bool isScaled = variable.Has(Kind.P | Kind.V);
        for (int i = 0; i < target.Length; i++)
        {
            int site = first + i;
            double scale = isScaled ? stretch * MomentumScales[site % Evaluator.Block % MomentumScales.Length] : 1;
            target[i] = scale * (lower + length * Uniform(variable.Hash + (ulong)site));
        }
    }

    /// <summary>The formulas' values at each site in turn, in one array that is overwritten.</summary>
    private IEnumerable<double[]> ValuesAtSites(Expr[] formulas, bool thorough)
    {
        Expr[] inputs = Variables(formulas);
        var tape = new Tape(formulas, inputs);
        using Evaluator evaluator = tape.Rent();
        var values = new double[formulas.Length];
        for (int block = 0; block < BlocksFor(tape, thorough); block++)
        {
            for (int n = 0; n < inputs.Length; n++) Scatter(inputs[n], block * Evaluator.Block, evaluator.Input(n));
            evaluator.Run(Evaluator.Block);

            for (int i = 0; i < Evaluator.Block; i++)
            {
                for (int j = 0; j < values.Length; j++) values[j] = evaluator.Output(j)[i];
                yield return values;
            }
        }
    }

    private (double Lower, double Length) RangeOf(Expr variable)
    {
        if (variable.Has(Kind.T)) return (0, double.IsFinite(time) ? time : 1);
        if (variable.Has(Kind.X) && domain is { HasBox: true })
            return (domain.Lower[variable.Index], domain.Length(variable.Index));
        return (-1, 2);
    }

    /// <summary>A number in [0, 1) from a hash of the key, with the multipliers of SplitMix64.</summary>
    private static double Uniform(ulong key)
    {
        ulong bits = key * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 31)) * 0xBF58476D1CE4E5B9;
        bits ^= bits >> 29;
        return (double)(bits >> 11) / (1UL << 53);
    }

    /// <summary>The arguments at which something was found.</summary>
    /// <param name="X">The position; empty if the formulas do not use it.</param>
    /// <param name="Q">The momentum, or else the velocity; likewise.</param>
    /// <param name="Values">The formulas' values there.</param>
    internal sealed record Site(double[] X, double[] Q, double[] Values);
}
