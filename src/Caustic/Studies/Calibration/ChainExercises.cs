using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;

namespace Caustic.Studies.Calibration;

/// <summary>
/// Chains whose S is known by their normal modes, or by transfer matrices. The axes come in any order.
/// </summary>
internal static class ChainExercises
{
    /// <summary>
    /// The transfer matrices' nodes span ± this, at that spacing, which resolves all that is drawn here.
    /// </summary>
    private const double Reach = 4, Spacing = 0.02;

    /// <summary>Oscillators on springs, in S0 and in V.</summary>
    public static Exercise Oscillators(RandomIngredients random, int dimension, double nu)
    {
        int[] axes = Shuffled(random, dimension);
        double[] m = RandomIngredients.Repeat(dimension, random.Place);
        double w = random.Uniform(0.2, 2), k = random.Uniform(0, 2), k0 = random.Uniform(0, 1);
        double time = random.Uniform(0.2, 1.5);
        string springs = Bonds(axes, (a, b) => $"({a} - {b})^2/2");
        string initial = SumOverAxes(dimension, i => Invariant($"(x{axes[i] + 1} - ({m[i]}))^2/2"));

        var modes = new NormalModes(m, k0, w, k, time, nu);
        double Truth(double[] x) => modes.At(Array.ConvertAll(axes, axis => x[axis]));

        string hamiltonian = Invariant($"norm(p)^2/2 - {w}*norm(x)^2/2 - {k}*({springs})");
        initial += Invariant($" + {k0}*({springs})");
        return Exercise.Of(hamiltonian, initial, time, random.Points(dimension), Truth, nu)
            with
        { Minimum = () => modes.Minimum };
    }

    /// <summary>Tilted double wells on springs, with no potential.</summary>
    public static Exercise Wells(RandomIngredients random, int dimension)
    {
        double depth = random.Uniform(0.5, 2), spring = random.Uniform(0.1, 1.5);
        double[] tilts = RandomIngredients.Repeat(dimension, () => random.Uniform(-0.2, 0.2));
        return ByTransferMatrices(random, dimension,
            (i, x) => Invariant($"{depth}*({x}^2 - 0.36)^2 + ({tilts[i]})*{x}"),
            (i, x) => depth * Math.Pow(x * x - 0.36, 2) + tilts[i] * x,
            (a, b) => Invariant($"{spring}*({a} - {b})^2/2"), difference => spring * difference * difference / 2);
    }

    /// <summary>Rotors that each lean their own way and twist against their neighbours, on periodic axes.</summary>
    public static Exercise Rotors(RandomIngredients random, int dimension)
    {
        double pull = random.Uniform(0.05, 0.4), link = random.Uniform(-0.2, 0.2), twist = random.Place();
        double[] phases = RandomIngredients.Repeat(dimension, random.Place);
        return ByTransferMatrices(random, dimension,
            (i, x) => Invariant($"(-{pull})*cos(pi*({x} - ({phases[i]})))"),
            (i, x) => -pull * double.CosPi(x - phases[i]),
            (a, b) => Invariant($"({link})*cos(pi*({a} - {b} - ({twist})))"),
            difference => link * double.CosPi(difference - twist)).WithBoundary(Boundary.Periodic);
    }

    /// <summary>The Cole-Hopf integral of S0 = Σ site_i(x_i) + Σ bond(x_i+1 − x_i), summed along the chain.</summary>
    private static Exercise ByTransferMatrices(RandomIngredients random, int dimension,
        Func<int, string, string> siteText, Func<int, double, double> site,
        Func<string, string, string> bondText, Func<double, double> bond)
    {
        int[] axes = Shuffled(random, dimension);
        double nu = random.LogUniform(0.02, 0.15), time = random.Uniform(0.2, 0.8);
        int count = (int)(2 * Reach / Spacing);
        double[] nodes = [.. Enumerable.Range(0, count).Select(j => j * Spacing - Reach)];
        double[] bondWeights =
            [.. Enumerable.Range(-count, 2 * count).Select(j => Math.Exp(-bond(j * Spacing) / (2 * nu)))];

        double Truth(double[] x)
        {
            double[]? sums = null;
            double logScale = dimension * Math.Log(Spacing / Math.Sqrt(4 * Math.PI * nu * time));
            foreach (var (i, axis) in axes.Index())
            {
                double Weight(double y, int j)
                {
                    double passed = sums is null ? 1 : 0;
                    for (int from = 0; sums is not null && from < count; from++)
                        passed += sums[from] * bondWeights[count + j - from];
                    return passed * Math.Exp(-(site(i, y) + Math.Pow(x[axis] - y, 2) / (2 * time)) / (2 * nu));
                }
                double[] weights = [.. nodes.Select(Weight)];
                double total = weights.Sum();
                sums = Array.ConvertAll(weights, weight => weight / total);
                logScale += Math.Log(total);
            }
            return -2 * nu * logScale;
        }

        string initial = $"{SumOverAxes(dimension, i => siteText(i, $"x{axes[i] + 1}"))} + {Bonds(axes, bondText)}";
        return Exercise.Of("norm(p)^2/2", initial, time, random.Points(dimension), Truth, nu) with { Accuracy = 1e-9 };
    }

    /// <summary>A sum over neighbours, of a term in the later one and the earlier.</summary>
    private static string Bonds(int[] axes, Func<string, string, string> term) =>
        SumOverAxes(axes.Length - 1, i => term($"x{axes[i + 1] + 1}", $"x{axes[i] + 1}"));

    private static int[] Shuffled(RandomIngredients random, int dimension) =>
        [.. Enumerable.Range(0, dimension).OrderBy(_ => random.Place())];
}
