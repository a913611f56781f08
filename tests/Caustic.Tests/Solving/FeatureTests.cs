using Caustic.Models;

namespace Caustic.Tests.Solving;

/// <summary>No part of a problem can be ignored in silence.</summary>
public class FeatureTests
{
    private static readonly Problem Heat = new()
    {
        Parabolic = new ParabolicEquation { Diffusion = 0.1 },
        Initial = "2 + cos(pi*x)",
        Time = 0.5,
        Domain = new Domain([-1], [1], Boundary.Periodic),
    };

    [Fact]
    public void What_a_parabolic_equation_cannot_have_is_refused()
    {
        (Problem Problem, string Key)[] refused =
        [
            (Heat with { Floor = "10" }, "equation.floor"),
            (Heat with { Potential = "x" }, "parabolic.reaction"),
            (Heat with { Domain = Heat.Domain with { Obstacle = "x" } }, "domain.obstacle"),
            (Heat with { Initial = InitialData.FromGradient("1") }, "equation.initial_gradient"),
            (Heat with { Time = Problem.Steady }, "parabolic.time"),
        ];
        Assert.All(refused, one =>
            Assert.Equal(one.Key, Assert.Throws<ProblemException>(() => Solver.Solve(one.Problem)).Key));
    }

    [Fact]
    public void A_feature_that_is_not_listed_is_refused_by_name()
    {
        Model model = Model.Of(Heat);
        var nothing = new Capabilities("This engine", Features.None, "Use another.");
        foreach (Features feature in Enum.GetValues<Features>().Skip(1))
        {
            var refusal = Assert.Throws<ProblemException>(() => nothing.Require(model, feature));
            Assert.Matches(@"^\w+\.\w+: This engine cannot take .+\. Use another\.$", refusal.Message);
        }
    }

    /// <summary>A new property fails here until it has a feature, or is known to need none.</summary>
    [Fact]
    public void Every_property_of_a_problem_is_accounted_for()
    {
        string[] withFeature =
        [
            "Hamiltonian", "Lagrangian", "Potential", "Parabolic", "Initial", "Time", "Viscosity", "Floor",
            "Lower", "Upper", "Boundaries", "Obstacle", "AtMinimum", "Field", "FieldNodes",
            "Control", "Ceiling", "Discount",
        ];
        string[] forEveryEngine =
            ["Domain", "Dimension", "Parameters", "Data", "Report", "Points", "Times", "Evaluate", "Exact"];
        string[] answeredOrWarnedOf = ["Hessian", "Trajectories"];
        string[] answeredOrRefused = ["Origin", "Sensitivity"];
        string[] ofParabolic =
            ["Reaction", "Drift", "Diffusion", "VaryingDrift", "VaryingDiffusion", "Source", "BoundaryValue"];

        Type[] parts = [typeof(Problem), typeof(Domain), typeof(Report), typeof(ParabolicEquation)];
        IEnumerable<string> properties =
            parts.SelectMany(type => type.GetProperties()).Select(property => property.Name);
        Assert.Empty(properties.Except(
            [.. withFeature, .. forEveryEngine, .. answeredOrWarnedOf, .. answeredOrRefused, .. ofParabolic]));
    }
}
