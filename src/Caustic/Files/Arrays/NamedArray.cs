using Caustic.Formulas.Syntax;

namespace Caustic.Files.Arrays;

/// <summary>One member of a file that may hold several. Only the member that is chosen is ever read.</summary>
/// <param name="Name">With a slash after each group or struct that it is in.</param>
/// <param name="Read">It refuses a member that is no array of real numbers.</param>
internal sealed record NamedArray(string Name, Func<NumericArray> Read)
{
    private const int MaxListed = 12;

    /// <summary>Text cannot be what is meant, so it does not make a name necessary.</summary>
    public bool IsText { get; init; }

    /// <summary>A member that is refused if it is chosen.</summary>
    public static NamedArray Unusable(string name, string why, ArrayRequest request) =>
        new(name, () => throw request.Refusal($"'{TextFile.Excerpt(name)}' {why}"));

    /// <summary>Reads the member that is asked for, or the only one.</summary>
    public static NumericArray Choose(IReadOnlyList<NamedArray> members, ArrayRequest request)
    {
        NamedArray[] arrays = [.. members.Where(member => !member.IsText)];
        if (arrays.Length == 0) throw request.Refusal("It holds no array of numbers. Save one in it.");

        string[] names = Array.ConvertAll(arrays, array => TextFile.Excerpt(array.Name));
        string listed = string.Join(", ", names.Take(MaxListed)) + (names.Length > MaxListed ? ", …" : "");
        if (request.Name is not { } wanted)
        {
            if (arrays is [var only]) return only.Read();
            throw request.Refusal(
                $"It holds {names.Length} arrays: {listed}. Choose one, as in name = \"{names[0]}\".");
        }

        // HDF5 paths may start with a slash, and MATLAB puts a dot after a struct.
        NamedArray? Named(string name) => members.FirstOrDefault(member => member.Name == name);
        if ((Named(wanted) ?? Named(wanted.TrimStart('/')) ?? Named(wanted.Replace('.', '/'))) is { } found)
            return found.Read();

        wanted = TextFile.Excerpt(wanted);
        throw request.Refusal(
            $"It has no array '{wanted}'; the nearest is '{Spelling.Nearest(wanted, names)}'. It holds {listed}.");
    }
}
