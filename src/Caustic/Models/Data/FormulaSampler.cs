using Caustic.Formulas;
using Caustic.Formulas.Evaluation;

namespace Caustic.Models.Data;

/// <summary>
/// Tries formulas at a fixed scatter of arguments: t and x over the problem's time and box, and p or v in every direction
/// with sizes from 0.01 to 100. It finds what algebra cannot show, such as convexity or a period.
/// </summary>
internal sealed class FormulaSampler(int dimension, Domain? domain = null, double time = 1)
{
    private const int Blocks = 2, MostBlocks = 128;

    /// <summary>The arguments at which something was found.</summary>
    internal sealed record Site(double[] X, double[] Q, double[] Values);

    /// <summary>A vector for a message, cut short in many dimensions.</summary>
    public static string Show(IReadOnlyList<double> vector) => vector.Count == 1
        ? $"{vector[0]:G4}"
        : $"({string.Join(", ", vector.Take(6).Select(component => $"{component:G4}"))}{(vector.Count > 6 ? ", …" : "")})";

    /// <summary>A site where two formulas differ by more than a share of their typical size.</summary>
    public Site? Difference(Expr a, Expr b, double share = 1e-9)
    {
        if (a.Equals(b)) return null;
        double typical = a.Has(Kind.P | Kind.V) ? 1e-3 : Largest(a);
        return Find([a, b],
            v => !v[0].Equals(v[1]) && !(Math.Abs(v[0] - v[1]) <= share * (typical + Math.Min(Math.Abs(v[0]), Math.Abs(v[1])))));
    }

    /// <summary>The largest finite size of any of the formulas.</summary>
    public double Largest(params Expr[] formulas)
    {
        double largest = 0;
        Find(formulas, values =>
        {
            foreach (double value in values)
                if (double.IsFinite(value)) largest = Math.Max(largest, Math.Abs(value));
            return false;
        });
        return largest;
    }

    /// <summary>The variables that occur.</summary>
    public static Expr[] Variables(Expr[] formulas) => [.. Expr.Nodes(formulas).Where(node => node.Op == Op.Variable)];

    /// <summary>Whether a step of a formula can give NaN or an infinity other than by overflow.</summary>
    public static bool MayFail(Expr formula) => formula.Nodes().Exists(node => node.Op switch
    {
        Op.Constant => !double.IsFinite(node.Value),
        Op.Power => !(node.Args[1].Value > 0 && (double.IsInteger(node.Args[1].Value) || Algebra.IsNeverNegative(node.Args[0]))),
        _ => node.Op is Op.Log or Op.Asin or Op.Acos or Op.Acosh or Op.Atanh,
    });

    /// <summary>How many blocks of sites to try. A thorough search has more, as far as the formula is short.</summary>
    public static int BlocksFor(Tape tape, bool thorough) => thorough ? Math.Clamp(8192 / tape.Slots, Blocks, MostBlocks) : Blocks;

    /// <summary>The first site at which the formulas' values pass a test. They may use p and v, which are independent.</summary>
    public Site? Find(Expr[] formulas, Predicate<double[]> test, bool thorough = false)
    {
        Expr[] inputs = Variables(formulas);
        var tape = new Tape(formulas, inputs);
        using Evaluator evaluator = tape.Rent();
        var values = new double[formulas.Length];
        for (int first = 0; first < BlocksFor(tape, thorough) * Evaluator.Block; first += Evaluator.Block)
        {
            for (int input = 0; input < inputs.Length; input++) Scatter(inputs[input], first, evaluator.Input(input));
            evaluator.Run(Evaluator.Block);
            for (int i = 0; i < Evaluator.Block; i++)
            {
                for (int j = 0; j < values.Length; j++) values[j] = evaluator.Output(j)[i];
                if (test(values)) return SiteAt(first + i, formulas.Aggregate(Kind.None, (kinds, f) => kinds | f.Uses), values);
            }
        }
        return null;
    }

    /// <summary>The site with this number, with the vectors of these kinds.</summary>
    public Site SiteAt(int number, Kind kinds, double[] values, double stretch = 1)
    {
        double Value(Expr variable)
        {
            double value = 0;
            Scatter(variable, number, new Span<double>(ref value), stretch);
            return value;
        }
        double[] Of(Kind kind) => kinds.HasFlag(kind) ? Array.ConvertAll(Expr.Vector(kind, dimension), Value) : [];
        return new Site(Of(Kind.X), Of(kinds.HasFlag(Kind.P) ? Kind.P : Kind.V), values);
    }

    /// <summary>A variable's values at the sites from this number on. The stretch applies to p and v.</summary>
    public void Scatter(Expr variable, int first, Span<double> target, double stretch = 1)
    {
        var (lower, length) = variable.Has(Kind.T) ? (0, double.IsFinite(time) ? time : 1)
            : variable.Has(Kind.X) && domain is { HasBox: true } ? (domain.Lower[variable.Index], domain.Length(variable.Index)) : (-1, 2);
        for (int i = 0; i < target.Length; i++)
        {
            ulong bits = (variable.Hash + (ulong)(first + i)) * 0x9E3779B97F4A7C15;
            bits = (bits ^ (bits >> 31)) * 0xBF58476D1CE4E5B9;
            double size = variable.Has(Kind.P | Kind.V) ? stretch * Sizes[(first + i) % Evaluator.Block % Sizes.Length] : 1;
            target[i] = size * (lower + length * ((bits ^ (bits >> 29)) >> 11) / (1UL << 53));
        }
    }

    private static ReadOnlySpan<double> Sizes => [1, 3, 0.3, 2, 10, 0.1, 1.5, 30, 0.5, 100, 0.01, 5];
}
