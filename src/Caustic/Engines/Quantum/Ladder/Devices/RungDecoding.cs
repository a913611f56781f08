using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.ReadOuts;

namespace Caustic.Engines.Quantum.Ladder.Devices;

/// <summary>A ladder after one more experiment's counts.</summary>
/// <param name="Solution">At its point, from the rungs so far. It has not converged before the end.</param>
/// <param name="Record">All that has been measured.</param>
/// <param name="Next">The experiment to run now; null at the end.</param>
internal sealed record RungDecoding(Solution Solution, LadderRecord Record, RungRequest? Next)
{
    public const string Unfinished = "ladder_unfinished";

    /// <summary>Counts that cannot be right or miss the point are left out, so their experiment is next.</summary>
    /// <exception cref="ProblemException">The two parts of the manifest do not belong together.</exception>
    public static RungDecoding Of(Manifest manifest, RungManifest rung, Counts counts, double? confidence)
    {
        LadderRecord record = rung.Record;
        RungRequest request = RequestOf(manifest, rung);
        var decoder = new Decoder(manifest, counts, confidence);
        Solution decoded = decoder.Decode();
        PointResult point = decoded.Points[0];
        Estimate found = request.Axis is { } axis ? point.Gradient[axis] : point.Value;

        List<Warning> warnings = [.. decoded.Warnings];
        bool hasMissed = found.Code == Estimators.NoShots;
        if (hasMissed) warnings.Add(new(found.Code!, found.Reason!));
        if (!hasMissed && !warnings.Exists(warning => warning.Code == Decoder.Mismatch))
        {
            double probability = decoder.ShareAt(manifest.Points[0]);
            record = record.With(request, Extended(rung, request, found, manifest.Qubits, probability)) with
            {
                TotalShots = record.TotalShots + (counts.Shots ?? 0),
                IsChecked = record.IsChecked && manifest.Errors.Count > 0,
            };
        }

        var replay = new LadderReplay(record);
        warnings.AddRange(WarningsOf(record, replay));
        Solution solution = decoded with
        {
            Time = record.Time,
            Settings = SettingsOf(record, decoded),
            Converged = replay.Next is null && replay.Answer.MeetsTolerance,
            ErrorsAgainstScheme = false,
            Warnings = [.. warnings.DistinctBy(warning => warning.Code)],
            Points = [PointOf(record, replay)],
            Minimum = null,
            Quantum = new QuantumResult(manifest.Qubits, decoded.Quantum!.SuccessProbability, decoded.Quantum.LogNorm)
            {
                TotalShots = record.TotalShots > 0 ? record.TotalShots : null,
            },
        };
        return new RungDecoding(solution, record, replay.Next);
    }

    private static RungRequest RequestOf(Manifest manifest, RungManifest rung)
    {
        RungRequest? request = new LadderReplay(rung.Record).Next;
        bool fits = request is not null
            && request.Nu == manifest.Nu
            && request.Axis == manifest.Probe?.Axis
            && manifest.Points is [var point] && point.Length == rung.Record.Point.Length;
        return fits
            ? request!
            : throw new ProblemException("ladder", "Its next experiment is not this circuit. Write the rung again.");
    }

    /// <summary>The request's rung with one more quantity; null if the circuit's own error hides that.</summary>
    private static Measurement? Extended(
        RungManifest rung, RungRequest request, Estimate found, int qubits, double probability)
    {
        if (found.Value is null) return null;
        if (request.Axis is not { } axis) return rung.Terms.Read(request.Nu, found, [], qubits, probability);

        Measurement begun = rung.Record.Rungs[^1].Measured!;
        return begun with { Gradient = [.. begun.Gradient, rung.Terms.Gradient(found, axis)] };
    }

    /// <summary>Until the ladder ends, it lists every rung that has a value.</summary>
    private static PointResult PointOf(LadderRecord record, LadderReplay replay)
    {
        PointResult point = replay.Answer.Result;
        if (replay.Next is null) return point;

        var tooEarly = Estimate.None(Unfinished, "Too few rungs have been measured to extrapolate.");
        Estimate Shown(Estimate estimate) => estimate.Value is null ? tooEarly : estimate;
        return point with
        {
            Value = Shown(point.Value),
            Gradient = [.. point.Gradient.Select(Shown)],
            Rungs = [.. record.Rungs.Select(rung => rung.Measured?.Rung).OfType<Rung>()],
        };
    }

    private static Dictionary<string, object> SettingsOf(LadderRecord record, Solution decoded) => new()
    {
        ["tolerance"] = record.Aim.Tolerance,
        ["gradient_tolerance"] = record.Aim.GradientTolerance,
        ["confidence"] = decoded.Settings["confidence"],
    };

    private static IEnumerable<Warning> WarningsOf(LadderRecord record, LadderReplay replay)
    {
        if (!record.IsChecked)
        {
            yield return new("method_unchecked",
                "A rung was too large to check here, so its method's error is unknown and left out.");
        }
        if (replay.Next is { } next)
        {
            yield return new(Unfinished, $"The ladder has not ended. Next is the {next.Experiment} experiment of rung "
                + $"{next.Number}, at ν = {next.Nu:G4}, which `caustic circuit --after` writes from this result.");
            yield break;
        }

        var (result, meetsTolerance, doubt) = replay.Answer;
        if (doubt is not null) yield return doubt;
        bool isSharp = result.Value.Meets(record.Aim.Tolerance)
            && result.Gradient.All(component => component.Meets(record.Aim.GradientTolerance));
        if (!meetsTolerance)
        {
            yield return new("not_converged",
                "The ladder in ν did not settle within the rungs that could be run. The errors say how good this is.");
        }
        else if (!isSharp && doubt is null)
        {
            yield return new("shot_noise", "The noise of the shots leaves errors above the tolerance.");
        }
    }
}
