using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// A Gaussian law for the controls, as a map from standard normal numbers z: in the Haar basis they are Mean + Rᵀz.
/// R is triangular within blocks of variables and zero between them, so a sample's cost is in proportion to the dimension.
/// </summary>
/// <param name="Basis">Variables are numbered [mode][control].</param>
/// <param name="Mean">In that basis.</param>
/// <param name="Blocks">They hold each variable once.</param>
internal sealed record GaussianProposal(HaarBasis Basis, double[] Mean, GaussianProposal.Block[] Blocks)
{
    /// <summary>The most variables in a block, and the modes that a control's own block has however many controls there are.</summary>
    private const int MostLinked = 320, LeastModes = 8;

    /// <param name="Variables">From fine to coarse, so that the last z of a block alone sets its coarsest variable.</param>
    /// <param name="Factor">R, by rows; it is lower triangular.</param>
    internal sealed record Block(int[] Variables, double[][] Factor);

    public double LogDeterminant => Blocks.Sum(block => block.Factor.Select((row, i) => Math.Log(row[i])).Sum());

    /// <summary>Independent noise of one size around a path, in blocks that link each control's coarse modes.</summary>
    public static GaussianProposal Around(double[] controls, PathDiscretisation journey, double spread)
    {
        var basis = new HaarBasis(journey.Steps);
        var mean = new double[controls.Length];
        basis.ToModes([.. controls], mean);
        int m = journey.Dynamics.Controls, modes = Math.Min(journey.Steps, Math.Max(LeastModes, MostLinked / m / m));
        IEnumerable<int[]> coarse = Enumerable.Range(0, m).Select(j =>
            Enumerable.Range(0, modes).Select(mode => mode * m + j).Reverse().ToArray());
        return new(basis, mean, Diagonal(coarse, modes * m, mean.Length, _ => spread));
    }

    /// <summary>
    /// The same means and marginal spreads, with the coarse modes of all controls in one block; null if they are too many.
    /// </summary>
    public GaussianProposal? Linked(int controls)
    {
        if (controls is 1 or > MostLinked) return null;
        var variance = new double[Mean.Length];
        foreach (Block block in Blocks)
            for (int j = 0; j < block.Variables.Length; j++) variance[block.Variables[j]] = block.Factor.Sum(row => row[j] * row[j]);
        int linked = Math.Min(Mean.Length, MostLinked / controls * controls);
        int[] coarse = [.. Enumerable.Range(0, linked).Reverse()];
        return this with { Blocks = Diagonal([coarse], linked, Mean.Length, i => Math.Sqrt(variance[i])) };
    }

    /// <summary>Rows of z to rows of controls.</summary>
    public void Apply(double[] noise, double[] modes, double[] controls)
    {
        foreach (var (variables, factor) in Blocks)
        {
            for (int j = 0; j < variables.Length; j++)
            {
                Span<double> mode = modes.Row(variables[j]);
                mode.Fill(Mean[variables[j]]);
                for (int i = j; i < variables.Length; i++) mode.Add(factor[i][j], noise.Row(variables[i]));
            }
        }
        Basis.ToSteps(modes, controls);
    }

    /// <summary>Rows of slopes by the controls, which are overwritten, to scale times the slopes by z.</summary>
    public void PullBack(double[] slopes, double[] modes, double scale, double[] target)
    {
        Basis.ToModes(slopes, modes);
        Array.Clear(target);
        foreach (var (variables, factor) in Blocks)
            for (int i = 0; i < variables.Length; i++)
                for (int j = 0; j <= i; j++) target.Row(variables[i]).Add(scale * factor[i][j], modes.Row(variables[j]));
    }

    /// <summary>The z that gives these controls.</summary>
    public double[] NoiseOf(double[] controls)
    {
        var noise = new double[controls.Length];
        Basis.ToModes([.. controls], noise);
        foreach (var (variables, factor) in Blocks)
        {
            double[][] column = Array.ConvertAll(variables, i => new[] { noise[i] - Mean[i] });
            Triangular.SolveTransposed(factor, column);
            for (int i = 0; i < variables.Length; i++) noise[variables[i]] = column[i][0];
        }
        return noise;
    }

    private static Block[] Diagonal(IEnumerable<int[]> coarse, int firstFine, int count, Func<int, double> spread) =>
    [
        .. coarse.Concat(Enumerable.Range(firstFine, count - firstFine).Select(i => new[] { i })).Select(variables =>
        {
            double[][] factor = Triangular.Square(variables.Length);
            for (int i = 0; i < variables.Length; i++) factor[i][i] = spread(variables[i]);
            return new Block(variables, factor);
        }),
    ];
}
