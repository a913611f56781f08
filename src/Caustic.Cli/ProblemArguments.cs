using System.CommandLine;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Cli;

/// <summary>What every command that reads a problem takes: FILE, --set, --json and a flag for each setting.</summary>
internal sealed class ProblemArguments
{
    private readonly Argument<string> file = new("FILE") { Description = "The problem file." };
    private readonly Option<bool> json = JsonFlag();
    private readonly Option[] flags = Array.ConvertAll(Settings.All, FlagFor);

    private readonly Option<string[]> set = new("--set")
    {
        Description = "Override one of the file's [parameters]. It may be repeated.",
        HelpName = "name=value",
    };

    /// <summary>Adds them to a command, after the command's own flags.</summary>
    public ProblemArguments(Command command)
    {
        command.Add(file);
        command.Add(json);
        command.Add(set);
        foreach (Option flag in flags) command.Add(flag);
    }

    public static Option<bool> JsonFlag() => new("--json") { Description = "Print one JSON document in place of the table." };

    public bool WantsJson(ParseResult parsed) => parsed.GetValue(json);

    /// <summary>The problem and its options; a flag wins over the file.</summary>
    public ProblemFile Load(ParseResult parsed)
    {
        ProblemReader reader = ProblemReader.OfFile(parsed.GetRequiredValue(file));
        foreach (string assignment in parsed.GetValue(set) ?? []) reader = reader.WithAssignment(assignment);
        for (int i = 0; i < flags.Length; i++)
        {
            if (parsed.GetResult(flags[i]) is { Implicit: false } given)
                reader = reader.WithFlag(Settings.All[i], given.Tokens is [.., var last] ? last.Value : "true");
        }
        return reader.Read();
    }

    private static Option FlagFor(Setting setting)
    {
        // Given twice, the last one counts.
        Option flag = ReferenceEquals(setting.Form, SettingForm.Switch) ? new Option<bool>(setting.Flag)
            : new Option<string[]>(setting.Flag) { HelpName = setting.Form.Placeholder, Arity = ArgumentArity.OneOrMore };
        flag.Description = $"{setting.Help} Default: {setting.Default ?? "picked by the tool"}."
            + (setting.EngineNames is { } engines ? $" Engines: {engines}." : "");
        return flag;
    }
}
