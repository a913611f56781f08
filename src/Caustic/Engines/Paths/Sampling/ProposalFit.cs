using System.Numerics.Tensors;
using Caustic.Numerics.LinearAlgebra;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Fits a guide to exp(−energy). The energy's slopes are regressed on z, which gives its mean slope and curvature under the
/// guide, and Newton's step follows. Where the action is quadratic the fit is exact, and every path has the same weight.
/// </summary>
internal sealed class ProposalFit(PointTask question, double width) : IDisposable
{
    private const int MostRounds = 24;

    /// <summary>The share of Newton's step that is taken when the energy is far from quadratic; the whole would oscillate.</summary>
    private const double Damping = 0.6;

    private readonly PathBatch batch = new(question.SoftJourney, question.Job.Nu, width);
    private readonly RandomStream draws = question.Draws.Split(-1);

    /// <summary>Below this variance of the log weights, the fewest samples that are ever drawn are enough.</summary>
    private readonly double enough = Math.Min(0.2, 200 * Math.Pow(question.Noise / (2 * question.Job.Nu), 2));

    /// <summary>First each control by itself, and then, if much variance is left, all together.</summary>
    public GaussianProposal Fit(GaussianProposal start)
    {
        var (guide, variance) = Improve(start);
        if (variance < 10 * enough || guide.Linked(question.Problem.Soft.Controls) is not { } linked) return guide;
        var (other, otherVariance) = Improve(linked);
        return otherVariance < variance / 2 ? other : guide;
    }

    public void Dispose() => batch.Dispose();

    private (GaussianProposal Guide, double Variance) Improve(GaussianProposal guide)
    {
        int batches = Math.Max(2, 1 + 3 * guide.Blocks.Max(block => block.Variables.Length) / Rows.Lanes), stalls = 0;
        (GaussianProposal Guide, double Variance, double Mean) best = (guide, double.PositiveInfinity, double.PositiveInfinity);
        for (int round = 0; round < MostRounds && stalls < 3 && (round < 2 || !question.IsLate()); round++)
        {
            var (sums, mean, variance) = Sample(guide, batches << stalls);

            // The mean of −ln weight is least for the guide nearest to the target, so a guide that is clearly worse in it is dropped.
            double margin = 3 * Math.Sqrt(Math.Min(variance, best.Variance) / (batches * Rows.Lanes));
            if (!(mean < best.Mean - margin || (mean < best.Mean + margin && variance < 0.7 * best.Variance))) stalls++;
            if (mean < best.Mean - margin || (mean < best.Mean + margin && variance < best.Variance)) best = (guide, variance, mean);
            if (best.Variance < enough) break;
            double[] centre = [.. guide.Mean];
            guide = new GaussianProposal(guide.Basis, centre, [.. sums.Select(sum => sum.Step(centre, round < 2 && stalls == 0 ? 1 : Damping))]);
        }
        return (best.Guide, best.Variance);
    }

    /// <returns>The sums for each block, and the mean and variance of −ln weight.</returns>
    private (Regression[] Sums, double Mean, double Variance) Sample(GaussianProposal guide, int batches)
    {
        Regression[] sums = Array.ConvertAll(guide.Blocks, block => new Regression(block));
        var losses = new double[batches * Rows.Lanes];
        for (int b = 0; b < batches; b++)
        {
            question.Job.Budget.Cancellation.ThrowIfCancellationRequested();
            draws.FillNormal(batch.Noise);
            batch.Run(guide, slopes: true);
            batch.PullBack(guide);
            Span<double> loss = losses.Row(b);
            for (int i = 0; i < guide.Mean.Length; i++)
                TensorPrimitives.MultiplyAdd<double>(batch.Noise.Row(i), batch.Noise.Row(i), loss, loss);
            TensorPrimitives.MultiplyAdd(loss, -0.5, batch.Energies, loss);
            foreach (Regression sum in sums) sum.Add(batch.Noise, batch.Slopes);
        }
        double mean = losses.Average();
        return (sums, mean - guide.LogDeterminant, losses.Average(loss => (loss - mean) * (loss - mean)));
    }

    /// <summary>Least squares for slope ≈ g + H z within a block. The constant is a last regressor that is always 1.</summary>
    private sealed class Regression(GaussianProposal.Block block)
    {
        private readonly int size = block.Variables.Length;
        private readonly double[][] normal = Triangular.Square(block.Variables.Length + 1);
        private readonly double[][] cross = Triangular.Square(block.Variables.Length + 1);

        public void Add(double[] noise, double[] slopes)
        {
            for (int i = 0; i < size; i++)
            {
                Span<double> z = noise.Row(block.Variables[i]);
                for (int j = 0; j <= i; j++) normal[i][j] += TensorPrimitives.Dot<double>(z, noise.Row(block.Variables[j]));
                for (int j = 0; j < size; j++) cross[i][j] += TensorPrimitives.Dot<double>(z, slopes.Row(block.Variables[j]));
                normal[size][i] += TensorPrimitives.Sum<double>(z);
                cross[size][i] += TensorPrimitives.Sum<double>(slopes.Row(block.Variables[i]));
            }
            normal[size][size] += Rows.Lanes;
        }

        /// <summary>Moves the mean and gives the new block. The share is halved until no spread more than triples.</summary>
        public GaussianProposal.Block Step(double[] mean, double share)
        {
            if (Triangular.Factor(size + 1, (i, j) => normal[i][j], 0) is not { } gram) return block;
            Triangular.Solve(gram, cross);
            Triangular.SolveTransposed(gram, cross);
            for (; share > 1e-6; share /= 2)
            {
                double Curvature(int i, int j) => share * (cross[i][j] + cross[j][i]) / 2 + (i == j ? 1 - share : 0);
                if (Triangular.Factor(size, Curvature, 0.1) is not { } root) continue;
                double[][] factor = Array.ConvertAll(block.Factor, row => row.ToArray());
                double[][] move = [.. cross[size][..size].Select(g => new[] { g })];
                Triangular.Solve(root, factor);
                Triangular.Solve(root, move);
                for (int i = 0; i < size; i++)
                    for (int j = 0; j <= i; j++) mean[block.Variables[j]] -= share * factor[i][j] * move[i][0];
                return block with { Factor = factor };
            }
            return block;
        }
    }
}
