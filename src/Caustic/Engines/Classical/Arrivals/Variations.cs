using System.Collections.Concurrent;
using Caustic.Models;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>One entry of a parameter, moved by a step.</summary>
internal readonly record struct ParameterChange(string Name, int Entry, double Step);

/// <summary>
/// The models that a problem has when one of its parameters changes. A file is read again for that, since any of
/// its numbers may be a formula of the parameter.
/// </summary>
internal sealed class Variations(Func<ParameterChange, Model?> vary)
{
    public static Variations Of(Problem problem)
    {
        var known = new ConcurrentDictionary<ParameterChange, Model?>();
        return new(change => known.GetOrAdd(change, Build, problem));
    }

    /// <summary>Null if the changed problem is refused, as a negative mass would be.</summary>
    public Model? At(ParameterChange change) => vary(change);

    /// <summary>The variations of a model that is made from this one's.</summary>
    public Variations Then(Func<Model, Model> derive) =>
        new(change => vary(change) is { } model ? derive(model) : null);

    private static Model? Build(ParameterChange change, Problem problem)
    {
        NumericArray given = problem.Parameters[change.Name];
        double[] values = [.. given.Items];
        values[change.Entry] += change.Step;
        try
        {
            Problem changed = WithParameter(problem, change.Name, new NumericArray(values, given.Shape));
            return Model.Of(changed with { Report = new Report() });
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    /// <summary>A problem that was altered since it was read is no longer its file's.</summary>
    private static Problem WithParameter(Problem problem, string name, NumericArray value)
    {
        if (problem.Source is { AsRead: { } read, WithParameter: { } readAgain }
            && problem with { Report = read.Report, Source = null } == read)
        {
            return readAgain(name, value);
        }
        var parameters = new Dictionary<string, NumericArray>(problem.Parameters) { [name] = value };
        return problem with { Parameters = parameters };
    }
}
