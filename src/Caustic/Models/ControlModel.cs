using Caustic.Formulas;
using Caustic.Models.Controls;
using Caustic.Models.Data;

namespace Caustic.Models;

/// <summary>
/// The model of a <c>[control]</c> problem. Its equation is the <see cref="EquivalentEquation"/> if there is one, and
/// otherwise an <see cref="IsaacsEquation"/>.
/// </summary>
internal static class ControlModel
{
    public static Model Of(Problem problem)
    {
        RequireNoEquation(problem);
        FormulaReader reader = new ModelBuilder(problem).Reader;
        ControlTask task = new ControlReader(problem, reader).Read();
        try
        {
            return (Equivalent(problem, task, reader) ?? AsGiven(problem, task, reader)) with { Control = task };
        }
        catch (ProblemException fault) when (fault.File is null)
        {
            throw new ProblemException(KeyOf(fault.Key, task.Goal), fault.Reason);
        }
    }

    /// <summary>The key of a control table that stands behind a key of its equation.</summary>
    public static string? KeyOf(string? key, Goal goal) => key switch
    {
        "equation.hamiltonian" => "control.dynamics",
        "equation.lagrangian" => "control.running_cost",
        "equation.initial" or "control.initial" => goal == Goal.Cost ? "control.final_cost" : "control.target",
        "equation.floor" or "domain.obstacle" => "control.avoid",
        "equation.viscosity" => "control.noise",
        _ => key?.Replace("equation.", "control.", StringComparison.Ordinal),
    };

    /// <summary>A model's own problem has derived formulas, and may be solved again.</summary>
    private static void RequireNoEquation(Problem problem)
    {
        Formula?[] formulas =
            [problem.Hamiltonian, problem.Lagrangian, problem.Potential, problem.Floor, problem.Ceiling];
        InitialData initial = problem.Initial;
        bool isDerived = (initial.Formula ?? initial.Region)?.IsDerived == true;
        bool hasOwn = formulas.Any(formula => formula is { IsDerived: false }) || problem.Parabolic is not null
            || (!isDerived && (initial != InitialData.Missing || problem.Viscosity.Count > 0));
        ProblemException.Require(!hasOwn, "control",
            "It stands in place of an equation and its initial data. Give only one of the two.");
    }

    private static Model? Equivalent(Problem problem, ControlTask task, FormulaReader reader)
    {
        if (EquivalentEquation.Of(problem, task) is not { } equivalent) return null;
        try
        {
            Model model = new ModelBuilder(equivalent, reader).Build();
            return model.Equation is HamiltonJacobiEquation ? model : null;
        }
        catch (ProblemException refusal) when (refusal.Key == "equation.viscosity")
        {
            // Only noise in proportion to the controls' weights is a viscosity of the transform.
            return null;
        }
    }

    private static Model AsGiven(Problem problem, ControlTask task, FormulaReader reader)
    {
        Domain domain = problem.Domain;
        Expr? hamiltonian = task.Saddle?.Hamiltonian;
        if (domain.Boundaries.Contains(Boundary.Reflecting))
        {
            ProblemException.Require(hamiltonian is not null, "domain.boundary",
                "A reflecting wall needs inputs that enter the dynamics linearly. Make the wall a set to avoid.");
            var sampler = new FormulaSampler(domain.Dimension, domain, problem.Time);
            new Continuation(domain, sampler).RequireEvenAtWalls(hamiltonian!, Kind.P, "control.dynamics");
        }

        var equation = new IsaacsEquation(hamiltonian, task.Diffusivity) { HasOnePlayer = !task.HasTwoPlayers };
        return new ModelBuilder(problem with { Initial = Formula.Derived(task.Terminal) }, reader).Build(equation);
    }
}
