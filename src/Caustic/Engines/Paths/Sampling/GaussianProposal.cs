using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// A Gaussian law for the controls, as a map from standard normal numbers z: in the Haar basis they are Mean + Rᵀz.
/// R is triangular within blocks of variables and zero between them, so a sample's cost is in proportion to the
/// dimension.
/// </summary>
/// <param name="Basis">Variables are numbered [mode][control].</param>
/// <param name="Mean">In that basis.</param>
/// <param name="Blocks">They hold each variable once.</param>
internal sealed record GaussianProposal(HaarBasis Basis, double[] Mean, GaussianProposal.Block[] Blocks)
{
    /// <summary>Empirical: a block costs the square of its size for each sample, and the cube for each fit.</summary>
    private const int MaxBlockSize = 320;

    /// <summary>Empirical: the modes that a control's own block has, however many controls there are.</summary>
    private const int MinLinkedModes = 8;

    /// <param name="Variables">From fine to coarse, so that a block's last z alone sets its coarsest variable.</param>
    /// <param name="Factor">R, by rows; it is lower triangular.</param>
    internal sealed record Block(int[] Variables, double[][] Factor);

    public int Variables => Mean.Length;

    /// <summary>ln det R.</summary>
    public double LogDeterminant => Blocks.Sum(block => block.Factor.Select((row, i) => Math.Log(row[i])).Sum());

    /// <summary>The geometric mean of what a unit of z adds to each of the first variables.</summary>
    public double LeadingDeviation(int count) => Math.Exp(Blocks
        .SelectMany(block =>
            block.Variables.Select((variable, i) => variable < count ? Math.Log(block.Factor[i][i]) : 0))
        .Sum() / count);

    /// <summary>Independent noise of one size around a path, in blocks that link each control's coarse modes.</summary>
    public static GaussianProposal Around(double[] controls, PathDiscretisation discretisation, double deviation)
    {
        var basis = new HaarBasis(discretisation.Steps);
        var mean = new double[controls.Length];
        basis.ToModes([.. controls], mean);

        int controlCount = discretisation.Dynamics.Controls;
        int affordableModes = Math.Max(MinLinkedModes, MaxBlockSize / controlCount / controlCount);
        int linkedModes = Math.Min(discretisation.Steps, affordableModes);
        int[] CoarseModesOf(int control) =>
            [.. Enumerable.Range(0, linkedModes).Reverse().Select(mode => mode * controlCount + control)];

        int[][] groups = [.. Enumerable.Range(0, controlCount).Select(CoarseModesOf)];
        return new GaussianProposal(basis, mean, UncorrelatedBlocks(groups, mean.Length, _ => deviation));
    }

    /// <summary>
    /// The same means and marginal variances, with the coarse modes of all controls in one block; null if there is one
    /// control, or there are too many.
    /// </summary>
    public GaussianProposal? WithControlsLinked(int controlCount)
    {
        if (controlCount is 1 or > MaxBlockSize) return null;

        var variance = new double[Variables];
        foreach (var (variables, factor) in Blocks)
        {
            for (int j = 0; j < variables.Length; j++) variance[variables[j]] = factor.Sum(row => row[j] * row[j]);
        }

        int affordableModes = MaxBlockSize / controlCount;
        int[] linked = [.. Enumerable.Range(0, Math.Min(Variables, affordableModes * controlCount)).Reverse()];
        return this with { Blocks = UncorrelatedBlocks([linked], Variables, i => Math.Sqrt(variance[i])) };
    }

    /// <summary>Rows of z to rows of controls, by way of rows of modes.</summary>
    public void ToControls(double[] z, double[] modes, double[] controls)
    {
        foreach (var (variables, factor) in Blocks)
        {
            for (int j = 0; j < variables.Length; j++)
            {
                Span<double> mode = modes.Row(variables[j]);
                mode.Fill(Mean[variables[j]]);
                for (int i = j; i < variables.Length; i++) mode.Add(factor[i][j], z.Row(variables[i]));
            }
        }
        Basis.ToSteps(modes, controls);
    }

    /// <summary>Rows of a gradient by the controls, which are overwritten, to scale times the gradient by z.</summary>
    public void PullBack(double[] controlGradient, double[] modes, double scale, double[] gradient)
    {
        Basis.ToModes(controlGradient, modes);
        Array.Clear(gradient);
        foreach (var (variables, factor) in Blocks)
        {
            for (int i = 0; i < variables.Length; i++)
            {
                Span<double> derivative = gradient.Row(variables[i]);
                for (int j = 0; j <= i; j++) derivative.Add(scale * factor[i][j], modes.Row(variables[j]));
            }
        }
    }

    /// <summary>The z that gives one path's controls.</summary>
    public double[] ToZ(double[] controls)
    {
        var modes = new double[Variables];
        Basis.ToModes([.. controls], modes);

        var z = new double[Variables];
        foreach (var (variables, factor) in Blocks)
        {
            double[][] column = Array.ConvertAll(variables, i => new[] { modes[i] - Mean[i] });
            Triangular.SolveTransposed(factor, column);
            for (int i = 0; i < variables.Length; i++) z[variables[i]] = column[i][0];
        }
        return z;
    }

    /// <summary>
    /// Blocks with diagonal factors: one for each group, and one for each variable after those that the groups hold.
    /// </summary>
    private static Block[] UncorrelatedBlocks(int[][] groups, int variableCount, Func<int, double> deviation)
    {
        Block BlockOf(int[] variables)
        {
            double[][] factor = Triangular.Square(variables.Length);
            for (int i = 0; i < variables.Length; i++) factor[i][i] = deviation(variables[i]);
            return new Block(variables, factor);
        }

        int grouped = groups.Sum(group => group.Length);
        IEnumerable<int> ungrouped = Enumerable.Range(grouped, variableCount - grouped);
        return [.. groups.Select(BlockOf), .. ungrouped.Select(variable => BlockOf([variable]))];
    }
}
