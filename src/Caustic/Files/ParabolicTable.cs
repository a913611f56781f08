using Caustic.Files.Toml;

namespace Caustic.Files;

/// <summary>Reads a [parabolic] table. Its drift and diffusion stay numbers, unless an entry varies.</summary>
internal static class ParabolicTable
{
    public static ParabolicEquation Read(TomlTable table)
    {
        TomlEntry? drift = table["drift"];
        TomlEntry diffusion = table.Required("diffusion", example: "0.1");
        var equation = new ParabolicEquation
        {
            Reaction = table["reaction"]?.Formula,
            Source = table["source"]?.Formula,
            BoundaryValue = table["boundary_value"]?.Formula,
        };

        equation = drift is not null && Varies(drift)
            ? equation with { VaryingDrift = drift.Formulas }
            : equation with { Drift = drift?.Numbers ?? [] };
        return Varies(diffusion)
            ? equation with { VaryingDiffusion = RowByRow(diffusion) }
            : equation with { Diffusion = diffusion.Numeric };
    }

    /// <summary>
    /// Whether it has a formula that is no constant. A faulty one is refused when it is read in full.
    /// </summary>
    private static bool Varies(TomlEntry entry)
    {
        if (entry.IsList) return Array.Exists(entry.Items, Varies);
        if (entry.Value.Content is not string formula) return false;
        try
        {
            entry.Context.Reader.Constant(formula, entry.Key);
            return false;
        }
        catch (ProblemException)
        {
            return true;
        }
    }

    private static Formula[] RowByRow(TomlEntry entry)
    {
        TomlEntry[] rows = entry.Items;
        if (!Array.Exists(rows, row => row.IsList)) return entry.Formulas;

        bool isSquare = Array.TrueForAll(rows, row => row.IsList && row.Items.Length == rows.Length);
        return isSquare
            ? [.. rows.SelectMany(row => row.Formulas)]
            : throw entry.Refusal("It is not a square matrix. Give each row an entry for each axis.");
    }
}
