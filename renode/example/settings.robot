*** Settings ***
Documentation       The settings firmware works, until its power fails. The mended one survives.
Library             OperatingSystem


*** Test Cases ***
The Firmware Draws No Finding
    Create Machine    settings
    Wait For Line On Uart    done 3
    Execute Command    spi1.flash AssertNoFindings

The Campaign Finds The Ordering Bug
    Create Machine    settings
    ${failure}=    Run Keyword And Expect Error    *neither the old one nor the new*    Run Campaign
    Should Contain    ${failure}    loaded 4294967295
    Should Contain    ${failure}    NORTWIN_REPLAY=2.after.r0

The Token Makes The Same Cut Again
    Create Machine    settings
    Execute Command    spi1.flash CutPowerAt "2.after.r0"
    Wait For Line On Uart    loaded 0
    Wait For Line On Uart    loaded 4294967295

The Mended Firmware Survives Every Cut
    Create Machine    settings-mended
    ${report}=    Run Campaign
    Should Contain    ${report}    9 cycles
    ${report}=    Run Campaign    allPolicies=true sample=7 report="${TEMPDIR}/campaign.html"
    Should Contain    ${report}    7 cuts
    File Should Not Be Empty    ${TEMPDIR}/campaign.html


*** Keywords ***
Create Machine
    [Arguments]    ${firmware}
    Execute Command    $elf = @${CURDIR}/../build/${firmware}.elf
    Execute Script    ${CURDIR}/settings.resc
    Create Terminal Tester    sysbus.usart2    timeout=2

Run Campaign
    [Arguments]    ${options}=moments=2 seeds=1
    Execute Command    include @${CURDIR}/../NortwinCampaign.cs
    ${report}=    Execute Command
    ...    spi1.flash RunCampaign sysbus.usart2 "^done" "^loaded" @${CURDIR}/check.py ${options}
    RETURN    ${report}
