using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Studies;

/// <summary>
/// The queries that one solve by qubitisation counted, beside the bounds of Jin and Liu (arXiv:2512.07919) for the same
/// run. Their constants are set to 1, and ε is the tolerance.
/// </summary>
/// <param name="Figures">By their names in a document.</param>
internal sealed record QueryCost(Dictionary<string, double> Figures)
{
    public const string Counted = "counted", GeneratorNorm = "generator_norm";

    /// <summary>Null for a solution that made no queries.</summary>
    public static QueryCost? Of(Job job, Solution solution)
    {
        if (solution.Quantum?.Queries is not { } withRounds) return null;

        double Diagnostic(string key) => (double)solution.Diagnostics[key];
        double queries = withRounds / Amplification.Queries(job.Options.AmplificationRounds ?? 0);
        double success = Diagnostic("unamplified_success_probability");
        double alpha = Diagnostic(GeneratorNorm), mu = Diagnostic("highest_mode");

        // The lemmas hold for a success of order 1, so each has the 1/‖u‖ rounds of amplification in it.
        double norm = Sqrt(success / Diagnostic("window_weight"));
        double d = job.Model.Dimension, t = job.Model.Time, epsilon = job.Tolerance;
        var (reaction, drift, diffusion) = LargestCoefficients(job, solution);
        return new QueryCost(new Dictionary<string, double>
        {
            [Counted] = queries,
            ["amplified"] = queries * Amplification.Queries(Amplification.BestRounds(success)),
            [GeneratorNorm] = alpha,
            ["highest_mode"] = mu,
            ["lemma8"] = (alpha * t * mu + Max(1, Log(mu / (epsilon * norm)))) / norm,
            ["corollary9"] = alpha * t * Max(1, -Log(epsilon)) / norm,
            ["lemma24"] = d * (diffusion * d / epsilon + 2 * reaction) * t / (Sqrt(epsilon) * norm),
            ["lemma25"] = d * d * d * t * (drift + diffusion * d / epsilon) / (Sqrt(epsilon) * norm),
        });
    }

    /// <summary>Of the linear equation. In the paper's terms they are V_max/2ν, μ_max and ν_max.</summary>
    private static (double Reaction, double Drift, double Diffusion) LargestCoefficients(Job job, Solution solution)
    {
        Model model = job.Options.Scheme == SchemeKind.Parabolic ? ParabolicScheme.Of(job.Model) : job.Model;
        if (model.Equation is LinearParabolicEquation { Terms: var terms })
        {
            Expr[] diffusions = Array.ConvertAll(terms.Diffusion, entry => entry.Size);
            double Largest(params Expr[] formulas) => formulas.Length == 0 ? 0 : model.Sampler.Largest(formulas);
            return (Largest(terms.Reaction), Largest(terms.Drift), Largest(diffusions));
        }

        var equation = LinearEquation.Of(job with { Model = model }, (double)solution.Settings["nu"]);
        double diffusion = equation.Diffusion.Lower.Select(entry => Abs(entry.Size)).DefaultIfEmpty().Max();
        return (model.Sampler.Largest(equation.Reaction), equation.Drift.Max(Abs), diffusion);
    }
}
