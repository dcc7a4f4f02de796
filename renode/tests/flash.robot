*** Settings ***
Documentation       The peripheral, on the scenes of scenes.c. Times and results are the M25PE80 datasheet's.
Library             OperatingSystem


*** Variables ***
@{SCENES}
...    mistakes    erase    erase_in_one_poll    count_polls    sleep_after_read    show_and_enable
...    erase_blindly    rewrite    trust_a_pointer    suspend_an_erase


*** Test Cases ***
Mistakes Give The Datasheet's Results And Findings
    Create Machine    mistakes    deny: "page-wrap"; allow: "program-needs-erase"; report: "${TEMPDIR}/end.html"
    Create Log Tester    1
    Prints    unprepared 4294967295    wrapped 2    overwritten 0    early 4294967295
    Wait For Log Entry    error\\[write-not-enabled\\] at .* PC 0x0800.* in flash_deselect, .* in flash_send: PP    treatAsRegex=true
    Gives    Errors    3
    Gives    CountFindings "busy"    1
    Gives    CountFindings "program-needs-erase"    0
    Is Refused    AssertNoFindings    error[page-wrap]
    Flash    WriteReport @${TEMPDIR}/so-far.html
    File Should Not Be Empty    ${TEMPDIR}/so-far.html
    Flash    ClearFindings
    Flash    AssertNoFindings
    Execute Command    Clear
    ${report}=    Get File    ${TEMPDIR}/end.html
    Should Contain    ${report}    write-not-enabled

Time Skips In A Poll And Loses No Tick
    Create Machine    erase
    Prints    took 1000
    ${executed}=    Execute Command    cpu ExecutedInstructions
    Should Be True    ${executed.strip()} < 500000
    Reboot Into    erase_in_one_poll
    Prints    took 50
    Flash    AssertNoFindings

Skipping Can Be Turned Off
    Create Machine    erase_in_one_poll    skipPolling: false
    Execute Command    cpu PerformanceInMips 2
    Prints    took 50
    ${skipped}=    Execute Command    cpu SkippedInstructions
    Should Be Equal As Integers    ${skipped}    0

Skipping Does Not Hide A Timeout That Counts Polls
    Create Machine    count_polls
    Prints    busy 1

A Sleep Passes For The Chip
    Create Machine    sleep_after_read    frequency: 1000000
    Prints    busy 1    busy 0

A Reset Leaves The Chip Alone And A Power Cut Does Not
    Create Machine    show_and_enable
    Prints    status 0    done 0
    Reboot Into    show_and_enable
    Prints    status 2    done 0
    Flash    CutPower
    Prints    status 0    done 0
    Flash    AssertNoFindings

A Cut Falls At Its Moment In Firmware That Sleeps
    Create Binary File    ${TEMPDIR}/zeros.bin    \x00\x00\x00\x00
    Create Machine    erase_blindly    image: "${TEMPDIR}/zeros.bin"
    Flash    CutPowerAt "1.500.a0+1.100.a0"
    # 25 ms into the erase, then 5 ms into the next, and then no more.
    Prints    boot 0    early 0    boot 0    boot 0    early 0    late 0
    ${pending}=    Flash    PendingCuts
    Should Be Empty    ${pending.strip()}
    Flash    SaveImage @${TEMPDIR}/saved.bin
    ${saved}=    Get Binary File    ${TEMPDIR}/saved.bin
    Should Be True    $saved == b"\\xff" * 2**20

A Cut Waits For A Cycle That Is Suspended
    Create Machine    suspend_an_erase    part=w25q32jv
    Flash    CutPowerAt "1.875.r0+1.suspended.r0"
    Prints    boot 0    busy 0    resumed 0    boot 0    boot 0    busy 0    resumed 0    done 0

Settings Are Commands Too
    Create Machine    erase_blindly
    Create Binary File    ${TEMPDIR}/zeros.bin    \x00\x00\x00\x00
    Flash    LoadImage @${TEMPDIR}/zeros.bin
    Flash    Seed 7
    Flash    Tearing Atomic
    Prints    boot 0    early 0
    # An atomic erase that is cut changes nothing.
    Flash    CutPower
    Prints    boot 0    early 0
    Flash    Tearing Prefix
    Flash    ColdStart true
    Flash    CutPower
    Wait For Line On Uart    early 0
    Is Refused    AssertNoFindings    power

A Controller May End Transactions In Place Of A Pin
    Create Board
    ${part}=    Set Variable    ${CURDIR}/../../examples/parts/mx25l12835f.toml
    Execute Command    machine LoadPlatformDescriptionFromString 'flash: SPI.NortwinFlash @ spi1 { part: "${part}" }'
    Flash    Transmit 0x9F
    Gives    Transmit 0    0xC2
    Flash    FinishTransmission
    Flash    Transmit 0x06
    Flash    FinishTransmission
    Flash    Transmit 0x05
    Gives    Transmit 0    2

Mistakes Of The User Are Refused With Their Cause
    Create Board
    Run Keyword And Expect Error    *m25pe8*
    ...    Execute Command    machine LoadPlatformDescriptionFromString 'flash: SPI.NortwinFlash @ spi1 { part: "m25pe8" }'
    Execute Command    machine LoadPlatformDescription @${CURDIR}/../example/flash.repl
    Is Refused    Allow "bussy"    no rule "bussy"
    Is Refused    CutPowerAt "soon"    a token looks like
    Is Refused    CutPowerAt "9.end.r0"    use CutPower
    Is Refused    WriteReport "${TEMPDIR}/absent/report.html"    absent
    Run Keyword And Expect Error    *snapshot cannot hold*    Execute Command    Save "${TEMPDIR}/snapshot"

A Campaign Does Not Pass By Looking Away
    Create Machine    trust_a_pointer
    Execute Command    include @${CURDIR}/../NortwinCampaign.cs
    Create File    ${TEMPDIR}/pass.py    pass
    ${campaign}=    Set Variable    RunCampaign sysbus.usart2 "^done" "^(ready|status)" @${TEMPDIR}/pass.py timeout=0.1
    Is Refused    ${campaign}    NORTWIN_REPLAY=1.first.r0
    Reboot Into    erase
    Is Refused    ${campaign}    ran for 0.1 s
    Reboot Into    show_and_enable
    Is Refused    ${campaign}    nothing to cut
    Reboot Into    mistakes
    Is Refused    ${campaign}    error[write-not-enabled]


*** Keywords ***
Create Board
    Execute Command    include @${CURDIR}/../NortwinFlash.cs
    Execute Command    mach create
    Execute Command    machine LoadPlatformDescription @${CURDIR}/../example/board.repl
    Execute Command    emulation SetGlobalAdvanceImmediately true
    Execute Command    emulation SetGlobalQuantum "0.001"

Create Machine
    [Arguments]    ${scene}    ${options}=seed: 0    ${part}=m25pe80
    Create Board
    Execute Command    machine LoadPlatformDescriptionFromString 'flash: SPI.NortwinFlash @ spi1 { part: "${part}"; ${options} }'
    Execute Command    machine LoadPlatformDescriptionFromString 'gpioPortA: { 4 -> flash@0 }'
    Execute Command    macro reset "sysbus LoadELF @${CURDIR}/../build/scenes.elf"
    Reboot Into    ${scene}
    Create Terminal Tester    sysbus.usart2    timeout=2    defaultPauseEmulation=true

Reboot Into
    [Arguments]    ${scene}
    Execute Command    sysbus WriteDoubleWord 0x20008000 ${{$SCENES.index($scene)}}
    Execute Command    machine Reset

Prints
    [Documentation]    These lines come one after the other.
    [Arguments]    ${first}    @{others}
    Wait For Line On Uart    ^${first}$    treatAsRegex=true
    FOR    ${line}    IN    @{others}
        ${next}=    Wait For Next Line On Uart
        Should Be Equal    ${next.Line}    ${line}
    END

Flash
    [Arguments]    ${command}
    ${answer}=    Execute Command    spi1.flash ${command}
    RETURN    ${answer}

Gives
    [Arguments]    ${command}    ${number}
    ${answer}=    Flash    ${command}
    Should Be Equal As Integers    ${answer}    ${number}

Is Refused
    [Arguments]    ${command}    ${reason}
    ${error}=    Run Keyword And Expect Error    *    Flash    ${command}
    Should Contain    ${error}    ${reason}
