using Caustic.Formulas;
using Caustic.Models.Data;

namespace Caustic.Models.Controls;

internal static class Homogeneity
{
    /// <summary>Any factor above 1 would do.</summary>
    private const double Scale = 3;

    /// <summary>
    /// Whether f(λq) = λ^degree·f(q) at every sample, where q is the vector of one kind of
    /// variable.
    /// </summary>
    public static bool IsHomogeneous(this FormulaSampler sampler, Expr formula, Kind kind, int degree)
    {
        Expr scaled = formula.Substitute(kind, k => Scale * Expr.Variable(kind, k));
        return sampler.Difference(scaled, Math.Pow(Scale, degree) * formula) is null;
    }
}
