using Caustic.Documents;
using Caustic.Files;
using Caustic.Stored;

namespace Caustic.Native;

/// <summary>The requests that make or use a stored solution.</summary>
internal static class StoredCommands
{
    public static Reply Load(Request request)
    {
        StoredSolution stored = request.Bytes("content") is { } content
            ? SolutionArchive.Read(new MemoryStream(content), "(content)")
            : StoredSolution.Load(request.RequiredText("file"));
        return Answer.Loaded(stored).ToReply();
    }

    /// <summary>Solves for whatever a solution lacks: its field, and if they are asked for, earlier times.</summary>
    public static Reply Store(Request request)
    {
        Answer answer = request.Answer;
        if (answer.Stored is null) answer = Answer.WithField(answer.File, request);
        return (request.Switch("times") == true ? answer.WithTimes(request) : answer).ToReply();
    }

    /// <summary>Without a file, the content is the reply.</summary>
    public static Reply Save(Request request)
    {
        Answer answer = request.Answer;
        if (request.Output("file", answer.File.Inputs, SolutionArchive.Extension) is { } file)
        {
            SolutionArchive.Write(file, answer.RequireStored());
            return new();
        }

        SolutionArchive.RequireStorable(answer.Problem);
        using var content = new MemoryStream();
        SolutionArchive.Write(content, answer.RequireStored());
        return new() { ["content"] = content.ToArray() };
    }

    public static Reply Query(Request request)
    {
        StoredSolution stored = request.Answer.RequireStored();
        double[][] states = request.States("states", stored.Dimension);
        var report = QueryReport.Run(stored, states, request.Number("time"), request.Workers());
        return new() { ["document"] = Json.Text(report.Document()), ["warnings"] = report.Warnings };
    }

    public static Reply Simulate(Request request)
    {
        StoredSolution stored = request.Answer.RequireStored();
        double[] start = (request.Array("start") ?? throw Request.Missing("start")).Items;
        ClosedLoop loop = stored.Simulate(start, request.Number("duration"), request.Cancellation);

        static NumericArray Stacked(IReadOnlyList<IReadOnlyList<double>> rows) =>
            new([.. rows.SelectMany(row => row)], [rows.Count, rows[0].Count]);
        return new()
        {
            ["t"] = new NumericArray([.. loop.T]),
            ["x"] = Stacked(loop.X),
            ["u"] = Stacked(loop.U),
            ["d"] = Stacked(loop.Disturbances),
            ["ending"] = loop.Ending,
            ["clearance"] = loop.Clearance,
            ["warnings"] = loop.Warnings,
        };
    }
}
