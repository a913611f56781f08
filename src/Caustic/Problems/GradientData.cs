using Caustic.Formulas;

namespace Caustic.Problems;

/// <summary>Burgers data: finds the S0 whose gradient is given.</summary>
internal static class GradientData
{
    /// <returns>S0 on all of space, 0 at the corner <c>lower</c>, and its rise over one period of each periodic axis.</returns>
    public static (Expr Initial, double[] Jumps) Integrate(
        IReadOnlyList<Formula> gradient, Domain domain, FormulaReader reader, Probe probe, Continuation continuation) =>
        throw new ProblemException("equation.initial_gradient", "Burgers data cannot be read yet. Give initial instead.");
}
