using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>The true errors of a problem's solves as one setting or parameter varies, and the orders that they fit.</summary>
/// <param name="Variable">What varies.</param>
/// <param name="Engine">The engine that was measured.</param>
/// <param name="Against">The reference's name.</param>
/// <param name="Rows">One for each value, in their order.</param>
internal sealed record Convergence(Variable Variable, Engine Engine, string Against, Convergence.Row[] Rows)
{
    public const int MostValues = 100;

    /// <summary>A finer run is tightened by this factor, at most so many times, until it resolves the mean error of every row.</summary>
    private const int Tightening = 30, MostTightenings = 3;

    /// <summary>One value's solve, or the reason why it was refused.</summary>
    internal sealed record Row(double Value, Solution? Solution, string? Refusal)
    {
        /// <summary>Its answers at the sites.</summary>
        public PointResult[] Answers { get; init; } = [];
        public int Measured => Answers.Count(answer => answer.Value.Value is not null);
        public Error[] Errors { get; init; } = [];

        public Error? this[string key] => Array.Find(Errors, error => error.Key == key);
    }

    /// <summary>The measures that some row has a number for.</summary>
    public IEnumerable<Error> Measures =>
        Rows.SelectMany(row => row.Errors).Where(error => !double.IsNaN(error.Size)).DistinctBy(error => error.Key);

    /// <param name="file">The problem and the settings that stay as they are.</param>
    /// <param name="key">A numeric setting, or a parameter.</param>
    /// <param name="values">None picks the usual ones.</param>
    /// <param name="progress">Of each solve.</param>
    /// <param name="cancellation">Stops the study.</param>
    public static Convergence Run(ProblemFile file, string key, double[] values, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) => SourceMap.Locating(file.Problem.Source, () =>
    {
        Variable variable = Variable.Of(key, file);
        Job JobOf(ProblemFile of) =>
            Job.Start(Model.Of(of.Problem), of.Options, Settings.EngineFor(of.Problem, of.Options), progress, cancellation);
        Job job = JobOf(file);
        if (variable.Setting is { } setting && !setting.Engines.Contains(job.Engine))
            throw new ProblemException("--vary",
                $"The {Settings.Word(job.Engine)} engine has no use for {setting.Key}. Choose another --engine.");
        if (values.Length > MostValues)
            throw new ProblemException("--values", $"There are {values.Length}, and the limit is {MostValues}.");
        if (values.Length == 0) values = variable.Ladder(job);
        ProblemFile[] files = Array.ConvertAll(values, value => variable.Apply(file, value));
        Job[] jobs = Array.ConvertAll(files, varied => variable.Setting is null ? JobOf(varied) : job with { Options = varied.Options });

        ProblemException? refusal = null;
        Row Solve(Job varied, int i)
        {
            double[][] sites = Sites.Of(varied);
            try
            {
                Solution solution = Solver.Solve(Sites.Asking(varied.Model.Problem, job.Engine), varied.Options, progress, cancellation);
                return new Row(values[i], Emptied(solution), null) { Answers = Sites.Read(solution, sites, varied) };
            }
            catch (ProblemException fault)
            {
                refusal ??= fault;
                return new Row(values[i], null, fault.Reason);
            }
        }
        Row[] rows = [.. jobs.Select(Solve)];
        if (Array.TrueForAll(rows, row => row.Solution is null)) throw refusal!;

        // A parameter changes the equation, so each of its values has a reference of its own.
        var measured = variable.Setting is null ? rows.Select((row, i) => Measured(jobs[i], [row])).ToArray() : [Measured(job, rows)];
        return new Convergence(variable, job.Engine, measured.Max(group => group.Name)!, [.. measured.SelectMany(group => group.Rows)]);
    });

    /// <summary>
    /// The p in error ∝ size^p, or in size^(−p) for a count, by least squares. It leaves out errors that the reference does not resolve,
    /// and the finest rows of a setting if their errors have stopped falling, since something else then dominates.
    /// </summary>
    public double? Order(string key)
    {
        double sign = Variable.IsCount ? -1 : 1;
        List<(double X, double Y)> points =
        [
            .. Rows.Where(row => row[key] is { IsResolved: true } && Variable.Size(row.Value) > 0)
                .Select(row => (X: sign * Math.Log(Variable.Size(row.Value)), Y: Math.Log(row[key]!.Size))).OrderByDescending(point =>
                    point.X),
        ];
        double Slope(int from, int to) => (points[from].Y - points[to].Y) / (points[from].X - points[to].X);
        while (Variable.Setting is not null && points.Count > 3 && Slope(0, points.Count - 2) > 0
            && Slope(points.Count - 2, points.Count - 1) < Slope(0, points.Count - 2) / 2)
        {
            points.RemoveAt(points.Count - 1);
        }
        return points.DistinctBy(point => point.X).Count() < 2 ? null
            : MathNet.Numerics.Fit.Line([.. points.Select(point => point.X)], [.. points.Select(point => point.Y)]).B;
    }

    /// <summary>A row keeps its figures, and lets go of the engine's arrays.</summary>
    private static Solution Emptied(Solution solution) => solution with
    {
        Field = null,
        Evaluator = new Solution().Evaluator,
        Quantum = solution.Quantum is { } quantum ? quantum with { State = null } : null,
    };

    private static (string Name, Row[] Rows) Measured(Job job, Row[] rows)
    {
        if (Array.TrueForAll(rows, row => row.Solution is null)) return ("", rows);
        double[][] sites = Sites.Of(job);
        Row[] Against(Reference reference) =>
            Array.ConvertAll(rows, row =>
                row.Solution is null ? row : row with { Errors = Error.All(row.Solution, row.Answers, reference) });
        if (Reference.Exact(job, sites) is { } exact) return (exact.Name, Against(exact));

        double tolerance = Math.Min(job.Tolerance, 1e-3) / 10;
        for (int round = 0; ; round++, tolerance /= Tightening)
        {
            double started = job.Budget.Seconds;
            var finer = Reference.Finer(job, sites, tolerance);
            Row[] measured = Against(finer);
            bool resolved = Array.TrueForAll(measured, row => !(row["mean"] is { } mean && mean.Size < 10 * mean.Floor));
            bool affordable = finer.Name != "paths" && job.Budget.Seconds - started < job.Budget.MaxSeconds / 30;
            if (resolved || !affordable || round == MostTightenings) return (finer.Name, measured);
        }
    }
}
