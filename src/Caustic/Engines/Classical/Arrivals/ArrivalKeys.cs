using Caustic.Formulas;
using Caustic.Formulas.Syntax;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Models.Data;
using Caustic.Solving;
using static Caustic.ProblemException;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>
/// Refuses what <c>signed</c>, <c>each</c>, <c>origin</c> and <c>sensitivity</c> cannot be asked of. They are
/// answered round a classical engine, from its solves and its paths.
/// </summary>
internal static class ArrivalKeys
{
    /// <summary>With only these, S is the undiscounted cost of one path, which ends on the initial data.</summary>
    public const Features OfPlainPaths = Features.SteadyTime | Features.Obstacle | Features.Sources | Features.Region
        | Features.Coupling | Features.NonQuadratic | Features.Potential | Features.MeanFlow | Features.NoBox
        | Features.Field | Features.AtMinimum;

    private const string SensitivityKey = "report.sensitivity";

    /// <summary>Each entry of a parameter takes two readings of the problem.</summary>
    private const int MaxParameterEntries = 256;

    /// <summary>Empirical: a point's estimates, with their copies in the result's document.</summary>
    private const double BytesPerAnswer = 2000;

    /// <summary>The same model, with other questions.</summary>
    public static Model WithReport(this Model model, Report report) =>
        model with { Problem = model.Problem with { Report = report } };

    /// <exception cref="ProblemException">The job cannot be answered.</exception>
    public static void Check(Job job)
    {
        Model model = job.Model;
        InitialData initial = model.Problem.Initial;
        if (initial.IsSigned) CheckSigned(job);
        if (initial.IsEach)
        {
            RequireClassical(job, "equation.initial", "sources");
            Budget.RequireMemory(BytesPerAnswer * model.Sources.Length * model.Points.Length, "equation.initial",
                "Give fewer sources or fewer points.");
        }
        else if (job.Options.Mpi == true && job.Engine == Engine.Grid)
        {
            job.Warn("unused_setting", "The grid engine has no use for mpi, unless the sources have each = true.");
        }
        if (model.Report.Origin)
        {
            RequireClassical(job, "report.origin", "origins");
            RequirePlainPaths(job, "An origin", "Leave report.origin out.");
        }
        if (model.Report.Sensitivity.Count > 0) RequireClassical(job, SensitivityKey, "sensitivities");
        Require(!model.Report.FollowsPaths || job.Options.Scheme != SchemeKind.Parabolic, "method.scheme",
            "The parabolic scheme's paths are another equation's, and give no origin or sensitivity. Leave it out.");
        foreach (string name in model.Report.Sensitivity) CheckSensitivity(job, name);
    }

    private static void RequireClassical(Job job, string key, string subject) =>
        Require(job.Engine is Engine.Grid or Engine.Paths, key,
            $"The {Settings.Word(job.Engine)} engine cannot take {subject}. Use the grid or the paths engine.");

    private static void RequirePlainPaths(Job job, string subject, string remedy) =>
        new Capabilities($"{subject} needs one path that ends on the initial data, so it", OfPlainPaths, remedy)
            .Require(job.Model, job.Features);

    private static void CheckSigned(Job job)
    {
        Model model = job.Model;
        RequireClassical(job, "equation.initial", "a region");
        RequirePlainPaths(job, "A signed time", "Leave signed out.");
        Require(model.IsSteady, "equation.time", "A signed time is a steady one. Set time = \"steady\".");

        bool mayStop =
            !model.Hamiltonian.IsLagrangian && ControlSystem.WhileMoving(model.Hamiltonian.WholeFormula) is not null;
        Require(mayStop, model.HamiltonianKey,
            "A signed time needs paths that stop at the edge. Write a hamiltonian such as \"max(0, c*norm(p) - 1)\".");
        Require(model.AtMinimum.Length == 0, "report.at_minimum",
            "A signed time has no minimum in its result. Leave at_minimum out, or read the field.");
    }

    private static void CheckSensitivity(Job job, string name)
    {
        Model model = job.Model;
        Problem problem = model.Problem;
        Require(model.Report.Sensitivity.Count(other => other == name) == 1, SensitivityKey,
            $"It names '{name}' twice. Name each once.");
        if (problem.Parameters.TryGetValue(name, out NumericArray? parameter))
        {
            Require(parameter.Items.Length <= MaxParameterEntries, SensitivityKey,
                $"'{name}' has {parameter.Items.Length} entries, and the limit is {MaxParameterEntries}. "
                + "Make it an array in [data].");
            Require(Array.TrueForAll(parameter.Items, double.IsFinite), SensitivityKey,
                $"'{name}' is infinite, so S has no derivative by it. Leave it out.");
            return;
        }
        if (!problem.Data.ContainsKey(name))
        {
            string[] names = [.. problem.Parameters.Keys, .. problem.Data.Keys];
            string remedy = names is []
                ? ". Name it under [parameters] or [data] first."
                : $"; the nearest is '{Spelling.Nearest(name, names)}'.";
            throw new ProblemException(SensitivityKey, $"There is no parameter or array '{name}'{remedy}");
        }

        RequirePlainPaths(job, "The sensitivity to an array", $"Leave '{name}' out of report.sensitivity.");
        Expr[] edges = [model.Obstacle ?? 0, .. PathCost.Jumps(model)];
        Require(!Expr.Nodes(edges).Exists(node => node.Function is SampledFunction array && array.Name == name),
            SensitivityKey, $"'{name}' places a wall, a region or a jump, and no path shows what moving that would do. "
            + "Ask of an array of speeds or costs.");
    }
}
