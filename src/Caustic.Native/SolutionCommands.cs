using System.Numerics;
using System.Runtime.InteropServices;
using Caustic.Cli;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Numerics;
using Caustic.Stored;

namespace Caustic.Native;

/// <summary>The requests that read any solution, stored or not.</summary>
internal static class SolutionCommands
{
    public static Reply Inputs(Request request)
    {
        Policy policy = request.Answer.ToPolicy();
        return new()
        {
            ["controls"] = policy.ControlNames,
            ["disturbances"] = policy.DisturbanceNames,
            ["by_search"] = policy.IsSlow,
        };
    }

    /// <summary>Asks the engine itself at each state, as <see cref="Solution.ValueAt"/> does.</summary>
    public static Reply Points(Request request)
    {
        Answer answer = request.Answer;
        Solution solution = AtTime(answer.Solution, request.Number("time"));
        int d = solution.Dimension;
        double[][] states = request.States("states", d);
        ProblemException.Require(states.All(x => x.All(double.IsFinite)), "states", "One is not finite. Give numbers.");

        var points = new PointResult[states.Length];
        for (int i = 0; i < points.Length; i++)
        {
            request.Cancellation.ThrowIfCancellationRequested();
            request.Progress.Report(new SolveProgress("states", (double)i / points.Length));
            points[i] = solution.Evaluator(states[i]);
        }

        static double Value(Estimate value) =>
            value.Code == Estimate.Unreachable ? double.PositiveInfinity : value.Number();
        static double Error(Estimate value) => value.Value is null ? double.NaN : value.Error;
        double Slope(PointResult point, int k) => point.Gradient.ElementAtOrDefault(k)?.Number() ?? double.NaN;
        double[] gradients = [.. points.SelectMany(point => Enumerable.Range(0, d).Select(k => Slope(point, k)))];
        var reply = new Reply
        {
            ["value"] = new NumericArray(Array.ConvertAll(points, point => Value(point.Value))),
            ["error"] = new NumericArray(Array.ConvertAll(points, point => Error(point.Value))),
            ["gradient"] = new NumericArray(gradients, [points.Length, d]),
        };
        if (request.Switch("control") != true) return reply;

        Policy policy = answer.ToPolicy();
        var controls = new double[points.Length * policy.ControlNames.Length];
        policy.Inputs(solution.Time, [.. states.SelectMany(x => x)], gradients, controls);
        reply["control"] = new NumericArray(controls, [points.Length, policy.ControlNames.Length]);
        return reply;
    }

    /// <summary>One array of a field at a time, since some are slow to make.</summary>
    public static Reply Field(Request request)
    {
        Field field = FieldAt(request.Answer, request.Number("time"));
        int[] shape = field.Grid.Shape;
        NumericArray Vectors(double[][] components) =>
            new([.. components.SelectMany(component => component)], [components.Length, .. shape]);
        return new()
        {
            ["axes"] = field.Axes,
            ["error"] = field.Error,
            ["array"] = request.RequiredText("array") switch
            {
                "values" => new NumericArray(field.Items, shape),
                "errors" => new NumericArray(field.NodeErrorItems, shape),
                "gradient" => Vectors(field.GradientItems),
                "origin" => field.OriginItems is { } origins ? Vectors(origins.Value) : null,
                _ => throw new ProblemException("array", "Give values, errors, gradient or origin."),
            },
        };
    }

    /// <summary>The solution from one source of a table, as that of a problem with that source alone.</summary>
    public static Reply Source(Request request)
    {
        Answer answer = request.Answer;
        int index = request.Count("index") ?? -1;
        ProblemException.Require(index >= 0 && index < answer.Solution.Sources.Count, "index", "There is no such one.");

        IReadOnlyList<double> source = answer.Problem.Initial.Sources![index];
        Problem alone = answer.Problem with { Initial = InitialData.FromSources(source) };
        return new Answer(ProblemFile.Of(alone, answer.File.Options), answer.Solution.Sources[index]).ToReply();
    }

    /// <summary>The real and imaginary parts are the last axis.</summary>
    public static Reply State(Request request)
    {
        if (request.Answer.Solution.Quantum?.State is not { } state) return new();
        double[] parts = MemoryMarshal.Cast<Complex, double>(state.Amplitudes.ToArray()).ToArray();
        return new() { ["array"] = new NumericArray(parts, [.. state.Axes.Select(axis => axis.Count), 2]) };
    }

    public static Reply Sensitivity(Request request)
    {
        using var content = new MemoryStream();
        SensitivityWriter.Write(content, request.Answer.Solution);
        return new() { ["content"] = content.ToArray() };
    }

    public static Reply Table(Request request)
    {
        using var output = new StringWriter { NewLine = "\n" };
        new SolutionTables(request.Answer.Solution, request.Answer.Problem).Print(new Terminal(output, output));
        return new() { ["output"] = output.ToString() };
    }

    /// <summary>Writes a picture or a report, by the file's extension. Without a file, a PNG is the reply.</summary>
    public static Reply Plot(Request request)
    {
        Answer answer = request.Answer;
        OutputFile? file = request.Output("file", answer.File.Inputs, ".png", ".svg", ".html");
        PictureFiles.RequireDrawingLibrary("plot");
        Workers workers = request.Workers(answer.File.Options.Threads);
        Figure figure = SolutionPlot.Draw(answer.Problem, answer.Solution, workers);

        if (file is null) return new() { ["content"] = figure.Png() };
        if (file.Extension == ".html") file.Write(HtmlReport.Of(answer.Problem, answer.Solution, figure));
        else figure.Write(file);
        return new();
    }

    private static Solution AtTime(Solution solution, double? time) => time is null || time == solution.Time
        ? solution
        : solution.Snapshots.FirstOrDefault(snapshot => snapshot.Time == time)
            ?? throw new ProblemException("time", $"Nothing was solved for at {time}. List it in report.times.");

    private static Field FieldAt(Answer answer, double? time)
    {
        if (answer.Stored?.Function is not { } function)
        {
            return AtTime(answer.Solution, time).Field
                ?? throw new ProblemException("field", "This solution has none. Solve with a field.");
        }

        Moment moment = function.MomentOf(time);
        ProblemException.Require(moment.Weight == 0, "time", $"No field is stored at {time}. List it in report.times.");
        return function.Frames[moment.Frame].Field;
    }
}
