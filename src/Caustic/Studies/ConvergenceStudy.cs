using Caustic.Models;
using Caustic.Solving;
using Caustic.Studies;

namespace Caustic;

/// <summary>The true errors of a problem's solves as one setting or parameter varies, and their orders.</summary>
public sealed class ConvergenceStudy
{
    private const int MaxValues = 100;

    // Empirical: a finer run is wanted with ReferenceMargin times less error than any row has. It starts that far below
    // the tolerance, or below LoosestTolerance, and is tightened by a factor, at most so many times.
    private const double ReferenceMargin = 10;
    private const double LoosestTolerance = 1e-3;
    private const double Tightening = 30;
    private const int MaxTightenings = 3;

    /// <summary>A fit keeps at least this many rows, even if their errors have stopped falling.</summary>
    private const int MinFittedRows = 3;

    private ConvergenceStudy(StudyVariable variable, Engine engine, string against, Row[] rows) =>
        (Variable, Engine, Against, Rows) = (variable, engine, against, rows);

    /// <summary>The setting or the parameter that varies.</summary>
    public string Key => Variable.Key;

    /// <summary>The engine that was measured.</summary>
    public Engine Engine { get; }

    /// <summary>The reference: "exact", or the name of the engine that made a finer run.</summary>
    public string Against { get; }

    /// <summary>One for each value, in their order.</summary>
    public IReadOnlyList<Row> Rows { get; }

    /// <summary>One value's solve, or the reason why it was refused.</summary>
    public sealed record Row
    {
        internal Row(double value, Solution? solution, string? refusal) =>
            (Value, Solution, Refusal) = (value, solution, refusal);

        /// <summary>The value of what varies.</summary>
        public double Value { get; }

        /// <summary>Its figures, without the means to answer further points; null if it was refused.</summary>
        public Solution? Solution { get; }

        /// <summary>Why it was refused.</summary>
        public string? Refusal { get; }

        /// <summary>Its true error, by each measure.</summary>
        public IReadOnlyList<ErrorMeasure> Errors { get; internal init; } = [];

        /// <summary>Its answers at the <see cref="MeasurementPoints"/>.</summary>
        internal PointResult[] Answers { get; init; } = [];

        /// <summary>The count of those that have a number.</summary>
        internal int PointsMeasured => Answers.Count(answer => answer.Value.Value is not null);

        /// <summary>Null unless it was solved by qubitisation.</summary>
        internal QueryCost? Queries { get; init; }

        internal ErrorMeasure? this[string key] => Errors.FirstOrDefault(error => error.Key == key);
    }

    internal StudyVariable Variable { get; }

    /// <summary>The measures that some row has a number for.</summary>
    internal IEnumerable<ErrorMeasure> Measures =>
        Rows.SelectMany(row => row.Errors).Where(error => !double.IsNaN(error.Size)).DistinctBy(error => error.Key);

    /// <summary>Null unless some row was solved by qubitisation.</summary>
    internal QueryFit? Queries => Rows.Any(row => row.Queries is not null) ? new QueryFit(Variable, Rows) : null;

    /// <summary>Solves at each value, and measures the errors.</summary>
    /// <param name="file">The problem and the settings that stay as they are.</param>
    /// <param name="key">A numeric setting, a parameter, or "time".</param>
    /// <param name="values">None picks the usual ones.</param>
    /// <param name="progress">Of each solve.</param>
    /// <param name="cancellation">Stops the study.</param>
    public static ConvergenceStudy Run(ProblemFile file, string key, IReadOnlyList<double>? values = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        Job JobOf(ProblemFile varied)
        {
            Model model = Model.Of(varied.Problem);
            Engine engine = Settings.EngineFor(varied.Problem, varied.Options);
            return Job.Start(model, varied.Options, engine, progress, cancellation);
        }
        return SourceMap.Locating(
            file.Problem.Source, () => Study(file, StudyVariable.Of(key, file), [.. values ?? []], JobOf));
    }

    /// <summary>
    /// The p in error ∝ size^p, or in size^(−p) for a count, by least squares. It leaves out errors that the reference
    /// does not resolve, and the finest rows of a setting if their errors have stopped falling, since something else
    /// then dominates.
    /// </summary>
    /// <param name="key">That of an <see cref="ErrorMeasure"/>, such as "mean".</param>
    public double? Order(string key)
    {
        var points = new List<LogPoint>();
        foreach (Row row in Rows)
        {
            double size = Variable.Size(row.Value);
            if (size > 0 && row[key] is { IsResolved: true } error)
                points.Add(new LogPoint(Variable.IsCount ? -Math.Log(size) : Math.Log(size), Math.Log(error.Size)));
        }

        LogPoint[] coarseToFine = [.. points.OrderByDescending(point => point.Coarseness)];
        while (Variable.Setting is not null && coarseToFine.Length > MinFittedRows && HasLevelledOff(coarseToFine))
            coarseToFine = coarseToFine[..^1];

        double[] x = Array.ConvertAll(coarseToFine, point => point.Coarseness);
        double[] y = Array.ConvertAll(coarseToFine, point => point.LogError);
        return x.Distinct().Count() < 2 ? null : MathNet.Numerics.Fit.Line(x, y).B;
    }

    /// <summary>Whether the last row gains less than half of the order that the rows before it show.</summary>
    private static bool HasLevelledOff(LogPoint[] coarseToFine)
    {
        static double OrderBetween(LogPoint a, LogPoint b) => (a.LogError - b.LogError) / (a.Coarseness - b.Coarseness);

        double earlierOrder = OrderBetween(coarseToFine[0], coarseToFine[^2]);
        double lastOrder = OrderBetween(coarseToFine[^2], coarseToFine[^1]);
        return earlierOrder > 0 && lastOrder < earlierOrder / 2;
    }

    private static ConvergenceStudy Study(ProblemFile file, StudyVariable variable, double[] values,
        Func<ProblemFile, Job> jobOf)
    {
        Job job = jobOf(file);
        if (variable.Setting is { } setting && !setting.Engines.Contains(job.Engine))
        {
            throw new ProblemException("--vary",
                $"The {Settings.Word(job.Engine)} engine has no use for {setting.Key}. Choose another --engine.");
        }
        if (values.Length > MaxValues)
            throw new ProblemException("--values", $"There are {values.Length}, and the limit is {MaxValues}.");
        if (values.Length == 0) values = variable.UsualValues(job);

        // A parameter changes the equation, so each of its values has a model and a reference of its own.
        bool changesEquation = variable.Setting is null;
        ProblemFile[] files = Array.ConvertAll(values, value => variable.Apply(file, value));
        Job[] jobs = Array.ConvertAll(files, varied =>
            changesEquation ? jobOf(varied) : job with { Options = varied.Options });

        Row[] rows = SolveEach(jobs, values);
        MeasuredRows[] groups = changesEquation
            ? [.. rows.Select((row, i) => Measure(jobs[i], [row]))]
            : [Measure(job, rows)];

        // A group whose rows were all refused has the empty name, which sorts first.
        string against = groups.Max(group => group.Against)!;
        return new ConvergenceStudy(variable, job.Engine, against, [.. groups.SelectMany(group => group.Rows)]);
    }

    /// <summary>A value that is refused keeps its row, unless all are.</summary>
    private static Row[] SolveEach(Job[] jobs, double[] values)
    {
        var rows = new Row[jobs.Length];
        ProblemException? firstRefusal = null;
        foreach (var (i, job) in jobs.Index())
        {
            double[][] points = MeasurementPoints.Of(job);
            Problem problem = MeasurementPoints.ProblemFor(job.Model.Problem, job.Engine);
            try
            {
                Solution solution = Solver.Solve(problem, job.Options, job.Budget.Progress, job.Budget.Cancellation);
                PointResult[] answers = MeasurementPoints.Evaluate(solution, points, job.Workers);
                rows[i] = new Row(values[i], WithoutArrays(solution), refusal: null)
                {
                    Answers = answers,
                    Queries = QueryCost.Of(job, solution),
                };
            }
            catch (ProblemException refusal)
            {
                firstRefusal ??= refusal;
                rows[i] = new Row(values[i], solution: null, refusal.Reason);
            }
        }
        return AllRefused(rows) ? throw firstRefusal! : rows;
    }

    private static bool AllRefused(Row[] rows) => Array.TrueForAll(rows, row => row.Solution is null);

    /// <summary>A row keeps its figures, and lets go of the engine's arrays.</summary>
    private static Solution WithoutArrays(Solution solution) => solution with
    {
        Field = null,
        Evaluator = new Solution().Evaluator,
        Quantum = solution.Quantum is { } quantum ? quantum with { State = null } : null,
    };

    /// <summary>Gives rows of one equation their errors, against its exact solution or a fine enough run.</summary>
    private static MeasuredRows Measure(Job job, Row[] rows)
    {
        if (AllRefused(rows)) return new MeasuredRows("", rows);

        double[][] points = MeasurementPoints.Of(job);
        if (ReferenceSolution.Exact(job, points) is { } exact) return MeasureAgainst(exact, rows);

        double tolerance = Math.Min(job.Tolerance, LoosestTolerance) / ReferenceMargin;
        for (int tightenings = 0; ; tightenings++)
        {
            double started = job.Budget.Seconds;
            var finer = ReferenceSolution.Finer(job, points, tolerance);
            MeasuredRows measured = MeasureAgainst(finer, rows);

            // A tighter run is taken to cost the factor of its tightening. Sampling would cost the square of that.
            bool isSampled = finer.Name == Settings.Word(Engine.Paths);
            bool canTighten = !isSampled && job.Budget.Seconds - started < job.Budget.MaxSeconds / Tightening;
            bool needsTightening = Array.Exists(measured.Rows, IsNearReferenceError);
            if (!needsTightening || !canTighten || tightenings == MaxTightenings) return measured;
            tolerance /= Tightening;
        }
    }

    private static bool IsNearReferenceError(Row row) =>
        row["mean"] is { } mean && mean.Size < ReferenceMargin * mean.ReferenceError;

    private static MeasuredRows MeasureAgainst(ReferenceSolution reference, Row[] rows)
    {
        Row WithErrors(Row row) =>
            row.Solution is null ? row : row with { Errors = ErrorMeasure.All(row.Solution, row.Answers, reference) };
        return new MeasuredRows(reference.Name, Array.ConvertAll(rows, WithErrors));
    }

    private sealed record MeasuredRows(string Against, Row[] Rows);

    /// <param name="Coarseness">The logarithm of the variable's size, or of one over it for a count.</param>
    /// <param name="LogError">The logarithm of the error.</param>
    private readonly record struct LogPoint(double Coarseness, double LogError);
}
