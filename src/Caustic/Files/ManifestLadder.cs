using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Ladder;
using Caustic.Engines.Quantum.Ladder.Devices;
using Caustic.Numerics.Intervals;

namespace Caustic.Files;

/// <summary>
/// The field "ladder", which a rung's manifest and its decoding both have, and the field "rung" of that manifest.
/// </summary>
internal static class ManifestLadder
{
    /// <summary>More than four branches of ten rungs, with their checks, can ask for.</summary>
    private const int MaxRungs = 200;

    /// <summary>The least ν or contraction. Both are divided by.</summary>
    private const double MinDivisor = 1e-100;

    public static Dictionary<string, object?> Document(LadderRecord record, RungRequest? next) => new()
    {
        ["next"] = next is null ? null : Request(next),
        ["point"] = record.Point,
        ["time"] = record.Time,
        ["nu"] = record.Aim.Nu,
        ["tolerance"] = record.Aim.Tolerance,
        ["gradient_tolerance"] = record.Aim.GradientTolerance,
        ["first_nu"] = record.FirstNu,
        ["min_probability"] = record.MinProbability,
        ["total_shots"] = record.TotalShots,
        ["checked"] = record.IsChecked,
        ["rungs"] = record.Rungs.Select(Recorded),
        ["fingerprint"] = record.Fingerprint,
    };

    public static Dictionary<string, object?> Document(RungManifest rung) => new()
    {
        ["shots"] = rung.Shots,
        ["frame_value"] = rung.Terms.Value,
        ["momentum"] = rung.Terms.Momentum,
        ["contraction"] = rung.Terms.Contraction,
        ["window"] = Window(rung.Terms.Feet, rung.Terms.HasRidge, rung.Terms.GradientSpread),
    };

    /// <summary>From what <c>decode</c> wrote of a rung.</summary>
    public static LadderRecord ParseRecord(string text, string path) => JsonFile.Read(text, path, element =>
    {
        var root = new JsonValue(element, key: null, path);
        if (root.Find("ladder") is { } ladder && root.Find("rung") is null) return ReadRecord(ladder);
        throw root.Refusal("This is no decoded rung. Give the file that `caustic decode --next` wrote.");
    });

    /// <summary>Null for the manifest of a circuit that is no rung.</summary>
    public static RungManifest? ParseRung(string text, string path) => JsonFile.Read(text, path, element =>
    {
        var root = new JsonValue(element, key: null, path);
        if (root.Find("rung") is not { } rung) return null;

        LadderRecord record = ReadRecord(root["ladder"]);
        FrameTerms terms = ReadWindow(rung, record.Point.Length) with
        {
            Value = rung["frame_value"].Number(),
            Momentum = rung["momentum"].Vector(record.Point.Length),
            Contraction = rung["contraction"].Number(MinDivisor),
        };
        return new RungManifest(record, terms, rung["shots"].Whole(1, long.MaxValue));
    });

    private static Dictionary<string, object?> Request(RungRequest request) => new()
    {
        ["rung"] = request.Number,
        ["experiment"] = request.Experiment,
        ["nu"] = request.Nu,
        ["guess"] = request.Guess,
    };

    private static Dictionary<string, object?> Recorded(RecordedRung rung) => new()
    {
        ["nu"] = rung.Nu,
        ["value"] = rung.Measured?.Value,
        ["gradient"] = rung.Measured?.Gradient,
        ["qubits"] = rung.Measured?.Rung.Qubits,
        ["probability"] = rung.Measured?.Rung.Probability,
        ["frame_value"] = rung.Measured?.Rung.FrameValue,
        ["window"] = rung.Measured is { } seen ? Window(seen.Feet, seen.HasRidge, seen.GradientSpread) : null,
    };

    private static Dictionary<string, object?>? Window(Interval[]? feet, bool hasRidge, double[]? spread) =>
        feet is null ? null : new()
        {
            ["feet"] = feet.Select(side => new[] { side.Lower, side.Upper }),
            ["ridge"] = hasRidge,
            ["gradient_spread"] = spread,
        };

    private static LadderRecord ReadRecord(JsonValue ladder)
    {
        double[] point = ladder["point"].Each(coordinate => coordinate.Number(), 1, Counts.MaxQubits);

        // JSON has no infinity, so a gradient that is held to nothing has the tolerance null.
        var aim = new LadderAim(
            ladder["nu"].Number(min: 0),
            ladder["tolerance"].Number(min: 0),
            ladder.Find("gradient_tolerance")?.Number(0, double.MaxValue) ?? double.PositiveInfinity,
            HasShots: true);
        return new LadderRecord(
            ladder["fingerprint"].Each(number => number.Number(double.MinValue, double.MaxValue)),
            point,
            ladder["time"].Number(min: 0),
            aim,
            ladder["first_nu"].Number(MinDivisor),
            ladder["min_probability"].Number(min: 0))
        {
            Rungs = ladder["rungs"].Each(rung => ReadRung(rung, point.Length), 0, MaxRungs),
            TotalShots = ladder["total_shots"].Number(min: 0),
            IsChecked = ladder["checked"].Plain() is true,
        };
    }

    private static RecordedRung ReadRung(JsonValue rung, int dimension)
    {
        double nu = rung["nu"].Number(MinDivisor);
        if (rung.Find("value") is not { } value) return new RecordedRung(nu, Measured: null);

        int qubits = (int)rung["qubits"].Whole(1, Counts.MaxQubits);
        var shown = new Rung(
            nu, ReadEstimate(value), qubits, rung["probability"].Number(min: 0), rung["frame_value"].Number());
        FrameTerms window = ReadWindow(rung, dimension);
        var measured = new Measurement(shown, rung["gradient"].Each(ReadEstimate, 0, dimension), window.Feet)
        {
            HasRidge = window.HasRidge,
            GradientSpread = window.GradientSpread,
        };
        return new RecordedRung(nu, measured);
    }

    private static Estimate ReadEstimate(JsonValue estimate) =>
        new(estimate["estimate"].Number(), estimate["error"].Number(min: 0));

    /// <summary>Terms that carry nothing but their window.</summary>
    private static FrameTerms ReadWindow(JsonValue rung, int dimension)
    {
        var none = FrameTerms.None(dimension, offset: 0);
        if (rung.Find("window") is not { } window) return none;

        static Interval ReadSide(JsonValue side) => side.Vector(2) is [var low, var high] && low <= high
            ? new Interval(low, high)
            : throw side.Refusal("Each side must rise.");
        return none with
        {
            Feet = window["feet"].Exactly(dimension, ReadSide),
            HasRidge = window["ridge"].Plain() is true,
            GradientSpread = window.Find("gradient_spread")?.Vector(dimension),
        };
    }
}
