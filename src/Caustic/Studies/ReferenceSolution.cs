using Caustic.Engines.Classical;
using Caustic.Engines.Grids;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>What errors are measured against: the problem's <c>exact</c>, or a finer run of the equation.</summary>
/// <param name="Name">"exact", or the engine of the finer run.</param>
/// <param name="Points">S and its gradient at the points that were asked for.</param>
/// <param name="Minimum">Null without a box, and for a parabolic equation.</param>
internal sealed record ReferenceSolution(string Name, PointResult[] Points, MinimumResult? Minimum)
{
    /// <summary>Rounding: the error of evaluating a formula, relative to 1 + its value.</summary>
    private const double FormulaRounding = 1e-15;

    /// <summary>The tolerance to which a formula's minimum is searched for.</summary>
    private const double MinimumTolerance = 1e-10;

    // The fractions of max_seconds that go to that search, and to one finer run.
    private const double MinimumTimeFraction = 1 / 10.0;
    private const double FinerRunTimeFraction = 1 / 3.0;

    /// <summary>Empirical: up to this dimension the grid is the better reference even for the paths engine.</summary>
    private const int MaxGridDimensionForPaths = 3;

    /// <summary>The formula at some points, with errors of rounding; null if the problem has none.</summary>
    public static ReferenceSolution? Exact(Job job, double[][] points)
    {
        Model model = job.Model;
        if (model.Exact is null) return null;

        Expr exact = AtFinalTime(model.Exact, model);
        Expr[] x = Expr.Vector(Kind.X, model.Dimension);
        var valueAndGradient = new Tape([exact, .. exact.ReverseGradient(x)], x);
        PointResult[] results = Array.ConvertAll(points, point => Evaluate(valueAndGradient, point));

        bool hasMinimum = model.Equation is not LinearParabolicEquation && FitsGrid(model);
        return new ReferenceSolution("exact", results, hasMinimum ? MinimumOf(exact, job) : null);
    }

    /// <summary>A solve with nothing pinned, on the engine that is most accurate for the problem.</summary>
    public static ReferenceSolution Finer(Job job, double[][] points, double tolerance)
    {
        Engine engine = MostAccurateEngine(job);
        var options = new SolveOptions
        {
            Engine = engine,
            Tolerance = tolerance,
            Threads = job.Options.Threads,
            MaxSeconds = FinerRunTimeFraction * job.Budget.MaxSeconds,

            // Its noise must be independent of the measured run's.
            Seed = ~job.Seed,
        };

        Problem problem = MeasurementPoints.ProblemFor(job.Model.Problem, engine);
        Solution solution = Solver.Solve(problem, options, job.Budget.Progress, job.Budget.Cancellation);
        PointResult[] results = MeasurementPoints.Evaluate(solution, points, job.Workers);
        return new ReferenceSolution(Settings.Word(engine), results, solution.Minimum);
    }

    private static Engine MostAccurateEngine(Job job)
    {
        Model model = job.Model;
        if (model.Equation is LinearParabolicEquation) return Engine.Digital;
        if (job.Engine == Engine.Paths && model.Dimension > MaxGridDimensionForPaths) return Engine.Paths;
        return FitsGrid(model) ? Engine.Grid : Engine.Paths;
    }

    private static bool FitsGrid(Model model) => model.Domain.HasBox && model.Dimension <= GridEngine.MaxDimensions;

    private static Expr AtFinalTime(Expr formula, Model model) => formula.Substitute(Kind.T, _ => model.Time);

    private static PointResult Evaluate(Tape valueAndGradient, double[] point)
    {
        static Estimate Rounded(double value) => Estimate.Of(value, FormulaRounding * (1 + Math.Abs(value)));

        Estimate[] estimates = Array.ConvertAll(valueAndGradient.Evaluate(point), Rounded);
        if (estimates[0].Code == "undefined")
        {
            throw new ProblemException("report.exact",
                $"It is not a number at x = {FormulaSampler.Show(point)}. Make it real over the box.");
        }
        return new PointResult(point, estimates[0], estimates[1..]);
    }

    /// <summary>A formula's minimum is that of a problem which starts from it and runs for no time.</summary>
    private static MinimumResult? MinimumOf(Expr formula, Job job)
    {
        Model model = job.Model;
        var box = new Domain(model.Domain.Lower, model.Domain.Upper);
        var placeholder = new Problem { Hamiltonian = "norm(p)^2", Initial = "0", Time = 0, Domain = box };
        Model atTimeZero = Model.Of(placeholder) with
        {
            Initial = formula,
            AtMinimum = Array.ConvertAll(model.AtMinimum, function => AtFinalTime(function, model)),
        };
        var options = new SolveOptions
        {
            Tolerance = MinimumTolerance,
            Threads = job.Options.Threads,
            MaxSeconds = MinimumTimeFraction * job.Budget.MaxSeconds,
        };
        return ClassicalEngine.Grid.Solve(job.Auxiliary(atTimeZero, options, Engine.Grid)).Minimum;
    }
}
