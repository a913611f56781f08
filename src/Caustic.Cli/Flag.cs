using System.CommandLine;

namespace Caustic.Cli;

/// <summary>Declares flags with their help.</summary>
internal static class Flag
{
    /// <summary>A flag that takes a value, for which the help shows the placeholder.</summary>
    public static Option<T> Of<T>(string name, string placeholder, string help) =>
        new(name) { HelpName = placeholder, Description = help };

    /// <summary>A flag that names a file to write.</summary>
    public static Option<string> Output(string name, string help) => Of<string>(name, "out", help);

    public static Option<bool> Switch(string name, string help) => new(name) { Description = help };

    public static Option<bool> Json() => Switch("--json", "Print one JSON document in place of the table.");

    public static Option<string> Plot(string what) => Output("--plot", $"Draw {what}, as .png or .svg.");
}
