using Caustic.Engines.Grids;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>What errors are measured against: the problem's <c>exact</c>, or a finer run of the equation itself.</summary>
/// <param name="Name">"exact", or the engine of the finer run.</param>
/// <param name="Points">S and its gradient at the points that were asked for.</param>
/// <param name="Minimum">Null without a box, and for a parabolic equation.</param>
internal sealed record Reference(string Name, PointResult[] Points, MinimumResult? Minimum)
{
    /// <summary>The formula at some points, with errors of rounding; null if the problem has none.</summary>
    public static Reference? Exact(Job job, double[][] points)
    {
        Model model = job.Model;
        if (model.Exact is not { } exact) return null;
        Expr AtEnd(Expr formula) => formula.Substitute(Kind.T, _ => model.Time);
        Expr[] x = Expr.Vector(Kind.X, model.Dimension);
        var tape = new Tape([AtEnd(exact), .. AtEnd(exact).ReverseGradient(x)], x);
        PointResult At(double[] point)
        {
            Estimate[] jet = Array.ConvertAll(tape.Evaluate(point), value => Estimate.Of(value, 1e-15 * (1 + Math.Abs(value))));
            return jet[0].Code != "undefined" ? new PointResult(point, jet[0], jet[1..])
                : throw new ProblemException("report.exact", $"It is not a number at x = {FormulaSampler.Show(point)}. Make it real over the box.");
        }

        PointResult[] values = Array.ConvertAll(points, At);
        if (model.Equation is LinearParabolicEquation || !FitsGrid(model)) return new("exact", values, null);

        // Its minimum is that of a problem which starts from it and runs for no time.
        var box = new Domain(model.Domain.Lower, model.Domain.Upper);
        var frozen = new Problem { Hamiltonian = "norm(p)^2", Initial = "0", Time = 0, Domain = box };
        Model still = Model.Of(frozen) with { Initial = AtEnd(exact), AtMinimum = Array.ConvertAll(model.AtMinimum, AtEnd) };
        var options = new SolveOptions { Tolerance = 1e-10, Threads = job.Options.Threads, MaxSeconds = job.Budget.MaxSeconds / 10 };
        return new("exact", values, GridEngine.Instance.Solve(job.Auxiliary(still, options, Engine.Grid)).Minimum);
    }

    /// <summary>A solve with nothing pinned, on the engine that is most accurate for the problem.</summary>
    public static Reference Finer(Job job, double[][] points, double tolerance)
    {
        Model model = job.Model;
        Engine engine = model.Equation is LinearParabolicEquation ? Engine.Digital
            : FitsGrid(model) && (job.Engine != Engine.Paths || model.Dimension <= 3) ? Engine.Grid
            : Engine.Paths;
        var options = new SolveOptions
        {
            Engine = engine,
            Tolerance = tolerance,
            Threads = job.Options.Threads,
            MaxSeconds = job.Budget.MaxSeconds / 3,
            Seed = ~job.Seed,
        };
        Solution solution = Solver.Solve(Sites.Asking(model.Problem, engine), options, job.Budget.Progress, job.Budget.Cancellation);
        return new(Settings.Word(engine), Sites.Read(solution, points, job), solution.Minimum);
    }

    private static bool FitsGrid(Model model) => model.Domain.HasBox && model.Dimension <= GridEngine.MaxDimensions;
}
